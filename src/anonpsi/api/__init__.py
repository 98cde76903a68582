"""The Python interface. Import its names from `anonpsi` itself."""
