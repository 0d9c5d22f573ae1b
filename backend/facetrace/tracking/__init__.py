"""Arrays in, arrays out: filters, cues, motion models and methods."""
