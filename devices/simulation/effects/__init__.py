"""Physical effects. Every module here is loaded into the chain."""
