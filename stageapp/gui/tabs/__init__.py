"""The tabs, and the panels that several of them share. `registry.py` lists the tabs."""
