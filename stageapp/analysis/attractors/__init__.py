"""Where a run ends."""
