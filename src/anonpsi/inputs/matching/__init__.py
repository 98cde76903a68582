"""Comparing the identifiers of the two inputs."""
