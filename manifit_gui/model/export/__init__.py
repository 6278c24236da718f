"""Results as files, films and scripts."""
