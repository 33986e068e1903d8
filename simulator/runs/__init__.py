"""Run files: every query of a scan with its raw readings, kept as the scan goes."""
