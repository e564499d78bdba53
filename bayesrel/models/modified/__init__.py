"""The power law with a factor on the intensity after a modification."""
