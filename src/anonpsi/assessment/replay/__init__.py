"""What the queries in a log have exposed."""
