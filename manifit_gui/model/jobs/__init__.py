"""Work in background threads, and its faults."""
