"""What holds for any file: atomic writes, gzip, linked files, and the words for a failure."""
