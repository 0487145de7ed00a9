"""The one reading layer: bytes become named arrays, and named arrays become problems."""
