"""The methods that the paper compares itself with. Each moves every point."""
