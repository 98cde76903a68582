"""The joint attack's engine for answers that only say roughly what a count is."""
