"""The Fit workspace: data and method on the left, the view, and the result on the right."""
