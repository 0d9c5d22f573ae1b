"""The tracker that `auto` uses for regions: a correlation filter that searches the whole picture when in doubt."""
