"""Weights chosen so that one answer encodes many counts, as the digits of a number."""
