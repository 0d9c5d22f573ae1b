"""Video files: the index, decoding by frame number, and encoding."""
