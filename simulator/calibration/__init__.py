"""Measures a physical camera, and writes the rig file that runs it and simulates it."""
