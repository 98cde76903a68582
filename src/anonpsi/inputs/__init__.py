"""Users' files, read into scenarios."""
