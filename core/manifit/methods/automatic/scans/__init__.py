"""The automatic method for range scans: clouds that a sensor took from one viewpoint.

A sensor knows the direction of each ray, and errs in the range. So neighbours are found by
direction, charts give the range as a function of it, and points move along their rays.

`fitting` is the entry. `recognition` finds the `viewpoint`, turns the points into `rays`, and
estimates their `noise` from `probes`. `levels` then marks `flying` pixels, and at each scale fits
`charts` and moves the points by `blending` them. `snapshot` shows a level to the app.
"""
