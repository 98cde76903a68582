"""A log of queries, read into whom each of its answers covers."""
