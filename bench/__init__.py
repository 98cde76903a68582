"""The benchmark: each target for strength and cost, beside the figure measured here."""
