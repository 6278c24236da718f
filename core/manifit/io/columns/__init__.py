"""What a file's columns mean: coordinates, or fields such as colours and labels."""
