"""Results as terminal text, JSON and a page."""
