"""The frozen values and interfaces that the rest of the package shares."""
