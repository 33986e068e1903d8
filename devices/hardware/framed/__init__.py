"""The framed serial protocol of docs/protocol.md: a codec that does no I/O, and the driver."""
