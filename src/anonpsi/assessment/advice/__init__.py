"""Finding the least costly protections that meet a limit."""
