"""What a deployment does to its answers: one frozen value a file."""
