"""What can be said without playing an attack."""
