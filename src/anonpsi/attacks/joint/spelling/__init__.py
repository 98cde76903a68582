"""Weights chosen so that one answer spells out many counts, as the digits of a number."""
