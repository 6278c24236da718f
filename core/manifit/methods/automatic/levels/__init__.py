"""One sheet of points, fitted by polynomial charts at growing scales."""
