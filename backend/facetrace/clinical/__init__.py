"""Marker schemes, 3D tracks, movements, measures and the report."""
