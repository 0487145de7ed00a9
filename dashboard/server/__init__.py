"""What the server does besides drawing pages. `app.py` puts these together.

- `start_up` and `warm_up` prepare the process, and `welcome` prints its address.
- `sample_calls` uses every kernel, for `cdlab compile`.
- `shell` is the script that Streamlit runs for each tab, and `navigation` finds the pages.
- `routes` serves `assets`, `plotly_script` and the lessons' data under /cdlab/.
- `base_path` is the prefix of every route, and `jupyter` registers the app with JupyterLab.
- `middleware/` acts on requests before Streamlit sees them.
- `closed_tabs` frees the memory of tabs that have gone.
- `internals` holds every use of Streamlit's private interfaces.
"""
