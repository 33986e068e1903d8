"""Data steps: pull a picture towards the measurements. Every solver alternates one with its prior."""
