"""The automatic method for range scans: clouds that a sensor took from one viewpoint.

A sensor knows the direction of each ray, and errs in the range. So neighbours are found by
direction, charts give the range as a function of it, and points move along their rays.
`recognition.py` finds such a scan, and `levels.py` fits it.
"""
