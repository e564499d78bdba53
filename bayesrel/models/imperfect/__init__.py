"""Repairs that take off part of a system's age (Kijima I and II)."""
