"""Rates that vary in time: their periods and their averages."""
