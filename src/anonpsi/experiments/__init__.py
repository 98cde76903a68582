"""The experiments of the AnonPSI paper."""
