"""From an expert's opinion to a prior: distributions, token grids, pools and records."""
