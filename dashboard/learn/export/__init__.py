"""The course as static files, which `cdlab course` writes.

- `recording` runs each lesson's `compute` at every combination of its sliders' values, and
  `recorded.js` looks the results up in the browser. For input with too many values to record,
  such as a dragged point, `trace.js` runs coordinate descent in the browser instead.
- `pages` makes the HTML files, `scripts` embeds the app's JavaScript in them, and `main.js` is
  their entry point. `shared_storage.js` shares a student's predictions between them.
- `folder` writes the files, all or none, and overwrites only those of an earlier export.
"""
