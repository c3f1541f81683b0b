"""The equations of equilibrium, and the search for all their solutions."""
