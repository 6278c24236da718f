"""The automatic method. `method.py` is the place to start reading."""
