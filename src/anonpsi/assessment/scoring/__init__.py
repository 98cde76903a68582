"""Setting an attack's labels against the truth, and summing up its trials."""
