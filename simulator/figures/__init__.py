"""Figures: the report of a scan, the demo, and the plots of a study."""
