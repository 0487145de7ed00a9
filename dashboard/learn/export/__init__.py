"""The course as static files, which `cdlab course` writes.

- `recording` runs each lesson's `compute` at every position of its controls, and `recorded.js`
  looks the results up. `trace.js` serves the few controls that have too many positions.
- `pages` makes the HTML files, with the app's own scripts inside them (`scripts`), and `main.js`
  starts those. `shared_storage.js` lets them share a student's predictions.
- `folder` puts the files in place, all or none, without harming any other.
"""
