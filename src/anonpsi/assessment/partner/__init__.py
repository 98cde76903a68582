"""What the partner knows before its first run."""
