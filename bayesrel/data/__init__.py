"""Validated, immutable failure histories, grouped counts and life data."""
