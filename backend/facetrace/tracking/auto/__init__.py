"""The default tracker for dots. docs/tracking.md explains the method."""
