"""What a cell's text means: an amount, a date, a membership or a feature."""
