"""The joint attack on sums of the targets' own values."""
