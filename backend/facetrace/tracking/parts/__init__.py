"""The pieces from which trackers are composed."""
