"""Stage 4: from times to ages, and the data as they stood earlier."""
