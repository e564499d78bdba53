"""Stage 5 for a failure log: its systems, when each was observed, its usage and its costs."""
