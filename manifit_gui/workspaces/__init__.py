"""One package for each workspace of the window."""
