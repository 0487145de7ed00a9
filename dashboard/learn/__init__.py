"""The Learn page: a course of lessons, each with a figure that the solvers compute live.

- `course` lists the lessons, `lesson` says what one is made of, and `page` shows one.
- `lessons/` has a module and a script for each lesson, by chapter, and `reading` their references.
- `drawing/` is the browser's side: the player, the sliders and the SVG plots that scripts use.
- `article` and `markup` turn the words into HTML, for the page and for `export/`, which writes the
  course as static files.
- `student/` has the browser's side of the `glossary`, and keeps a student's predictions.
  `signposts` leads to the course from the solver pages.
"""

PLACE, ICON = 3, "school"
