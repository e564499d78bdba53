"""Reliability growth (IEC 61164): projection and planning."""
