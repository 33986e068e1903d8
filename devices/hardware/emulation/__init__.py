"""A simulated camera that plays a board on a serial port."""
