"""From a method's result to a `Fit`: running it, finishing it, and writing or storing it."""
