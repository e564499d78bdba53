"""Bayesian reliability analysis."""
