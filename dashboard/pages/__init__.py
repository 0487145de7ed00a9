"""The pages, and the script that switches between them."""
