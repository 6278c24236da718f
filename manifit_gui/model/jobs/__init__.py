"""Work in background threads.

`queue` runs the jobs, `faults` logs what fails unexpectedly, and `garbage` keeps Python's cycle
collector out of the worker threads.
"""
