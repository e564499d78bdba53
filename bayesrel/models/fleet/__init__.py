"""Many systems: shape tests, partial pooling and batches."""
