"""Counts that are noisy, rounded or withheld."""
