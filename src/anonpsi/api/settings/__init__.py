"""Options that come from a settings file, or from a preset of a platform's published rules."""
