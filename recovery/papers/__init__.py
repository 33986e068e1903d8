"""The algorithms of four papers on sparse recovery, one to a file."""
