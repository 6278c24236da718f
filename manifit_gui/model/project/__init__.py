"""A project file's content, its name, and the copy that outlives a crash."""
