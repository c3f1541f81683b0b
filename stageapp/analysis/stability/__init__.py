"""Linear delay systems, their roots, and what those say about stability."""
