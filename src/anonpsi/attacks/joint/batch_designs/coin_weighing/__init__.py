"""Coin weighing: each Walsh function carries a number whose digits are counts of cells."""
