"""From a table to people: its columns, the rows that count, and whose they are."""
