"""The simulated camera and its chain of physical effects."""
