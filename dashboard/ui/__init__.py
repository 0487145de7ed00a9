"""The Streamlit parts that several pages draw with.

- `settings` ties controls to the page's link, and `link_settings` reads a link without a page.
- `controls` and `menus` are controls that mean the same everywhere.
- `live` starts a job and redraws it, and `views` mounts the browser's scripts, charts included.
- `text` shows words and tables safely. `exports` and `take_away` make and offer the downloads.
- `uploads`, `upload_panel` and `problem_upload/` take users' files.
"""
