"""The families that priors come from, and what every distribution offers."""
