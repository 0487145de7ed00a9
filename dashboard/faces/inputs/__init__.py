"""Where the Faces page gets its data: the built-in sets, and uploads."""
