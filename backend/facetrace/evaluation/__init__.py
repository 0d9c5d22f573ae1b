"""Metrics, synthetic clips and the benchmark."""
