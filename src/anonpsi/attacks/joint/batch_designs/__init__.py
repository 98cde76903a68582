"""Batch designs: many overlapping questions that are decoded together, for large budgets."""
