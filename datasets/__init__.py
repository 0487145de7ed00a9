"""Problem generators, face sets and readers of users' files."""
