"""The lesson. Every moment is a pure function of the engine's run and the time.

`lesson` runs the methods and puts four chapters (`*_chapter`) on one timeline. For any time, a
`chapter` gives a `shot`: the camera, what is drawn, the caption and the plots. `player` keeps the
time. `scenes` and `what_if` are the built-in data, and `story` explains one picked point.
"""
