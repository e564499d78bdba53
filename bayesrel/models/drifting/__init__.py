"""The power law with an intensity that may wander, and failures that may clump."""
