"""What a cell may hold: a number, a date, a period or a known word."""
