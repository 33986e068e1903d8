"""Devices that answer in lines of text, with no checksum and no sequence number."""
