"""Trials of a deployment with groups or a long term, played as separate games on parts of it."""
