"""Calibration, triangulation and rigid motion, on plain arrays."""
