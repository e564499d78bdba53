"""Quadrature, mixtures of counts, and the gateway to PyMC and ArviZ. They know no model."""
