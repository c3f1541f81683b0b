"""Sentences made from results. Nothing here decides anything."""
