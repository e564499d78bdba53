"""Figures of results. Each function takes an optional Axes and returns the one it drew on."""
