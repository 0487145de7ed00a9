"""Sets of grey images of one size: published, generated, or the user's own."""
