"""Cues: each says how well the picture supports a state of a target."""
