"""Sums of the targets' own values: solve for the members who add up to each answer."""
