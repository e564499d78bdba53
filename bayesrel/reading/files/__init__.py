"""Stage 1: from bytes to rows of cells."""
