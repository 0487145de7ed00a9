"""The Faces page: non-negative factorizations of images, curves, tables and tensors.

`page.show` asks `settings` for a `FacesSpec`, whose `Samples` come from `inputs/`. It runs that as
a `FacesTask` (in `fitting/`), which `overview` draws while it runs. Once it has ended, the chosen
method's result goes, as a `ShownFit`, to `tabs/` and to `exports`. A view draws through the
`ShownFit`, and so serves every kind of data. `drawing/views.py` feeds the `scripts/`.
"""

PLACE, ICON = 4, "face"  # in the navigation bar
