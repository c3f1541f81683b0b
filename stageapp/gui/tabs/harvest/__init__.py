"""The Yield tab."""
