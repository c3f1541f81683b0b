"""Lessons, and presenting to a hall."""
