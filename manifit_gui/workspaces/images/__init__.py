"""The Images workspace: the grid of methods by frames, beside the frames as points in 3-D."""
