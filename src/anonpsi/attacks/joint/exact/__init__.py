"""The joint attack's engine for exact counts."""
