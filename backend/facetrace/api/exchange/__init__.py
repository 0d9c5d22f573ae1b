"""Routes for exports, and for importing points."""
