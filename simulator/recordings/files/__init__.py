"""The files that recordings come in: text tables, array files and folders of pictures."""
