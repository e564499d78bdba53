"""Repairable systems: the power law of IEC 61710."""
