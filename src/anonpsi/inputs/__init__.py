"""Users' files and the paper's data sets, read into scenarios."""
