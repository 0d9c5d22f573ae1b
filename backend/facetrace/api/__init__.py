"""Thin HTTP and WebSocket routes over the store and the jobs."""
