"""The application, the main window and the pieces round its tabs."""
