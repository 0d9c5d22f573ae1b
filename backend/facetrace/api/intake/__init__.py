"""Routes by which videos come in besides the plain upload: in pieces, or a folder at a time."""
