"""The Equilibria tab."""
