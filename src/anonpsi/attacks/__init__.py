"""What a partner can do: one attack a file, and the solvers that they share."""
