"""Stage 6: what the columns that were left out would change."""
