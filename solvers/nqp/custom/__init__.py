"""A user's own solver as a method.

`api` has `custom_method`, and `problem` the object that the function gets. `method` runs it and
checks what it records, `process` decides how its run ends, and `places` finds the line of the
user's code that a message should name. `core/worker.py` has the thread that it runs in.
"""
