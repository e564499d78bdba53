"""Other mean functions, for when the power law does not fit."""
