"""Posteriors for batch designs under noise, by expectation propagation."""
