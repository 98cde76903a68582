"""From what the user gave to the bytes of files: folders, globs, standard input and archives."""
