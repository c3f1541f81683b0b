"""How a population that has two attractors is tipped from one to the other."""
