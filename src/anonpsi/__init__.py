"""Measure how many people a partner can expose through private set intersection."""
