"""Stage 2: the header, each column's role, and what happened in each row."""
