"""Equilibria over a range of one parameter, and the points at which they change."""
