"""Records in SQLite or PostgreSQL, and the video files beside them."""
