"""What the user has opened and chosen, its results, and undo."""
