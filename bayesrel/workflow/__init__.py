"""What works on any model: checks, ranking, comparison, sensitivity, batches and storage."""
