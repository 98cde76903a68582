"""Playing attacks many times, and picking the strongest."""
