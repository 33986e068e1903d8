"""Drivers for physical cameras, and an emulator to stand in for one."""
