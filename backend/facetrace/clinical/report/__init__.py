"""PDF reports of a visit, and of a patient's visits side by side."""
