"""One sheet of points, fitted by polynomial charts at growing scales.

`refining` is the loop over the scales. In each level, `net` picks the anchors, `charts` fits and
tests a chart at each, and `blending` moves the points. `correlated` adapts the next level to
correlated noise, and `snapshot` shows a level to the app. `reference` is one level in plain NumPy:
read it before the kernels.
"""
