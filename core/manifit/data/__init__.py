"""What is read from a file: datasets, stacks and meshes, and maps between their rows."""
