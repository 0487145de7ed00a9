"""The models that the page offers, and the task that races methods on one of them."""
