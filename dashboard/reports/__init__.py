"""`report`: a result as one HTML page that needs no network.

- `api` checks the arguments, which `given` holds, and puts the page together.
- `sections/` turns each kind of result into the `blocks` of a page, with the pages' own figures
  and wording. `scripts` writes the Python that repeats a run.
- `rendering` fills `template/`, which escapes all text.
- `download` is the pages' button, and the only module here that imports Streamlit.
"""
