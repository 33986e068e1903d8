"""Watching a scan: the live window and the movie, which show the same view."""
