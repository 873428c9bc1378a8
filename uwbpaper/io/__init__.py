"""Reading networks from the files that people save."""
