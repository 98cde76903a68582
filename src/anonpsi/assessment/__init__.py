"""Trials, scores, bounds, the timeline and advice."""
