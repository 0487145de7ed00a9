"""The routes and the links that version 0.3.0 added."""

LESSONS = {"to-faces": "images=1&iterations=1"}
ROUTES = {"cdlab/glossary": "text/html"}
SCRIPTS = {
    "faces/scripts": "faces.css map.js mixer.js parts.js tiles.js",
    "learn/drawing": "article.js exercise.js figure.js history.js learn.css lesson.js plot.js",
    "learn/export": "course.css main.js recorded.js shared_storage.js trace.js",
    "learn/lessons/applications": "lasso.js on_the_clock.js svm_dual.js to_faces.js",
    "learn/lessons/method": "affordable.js greedy_choice.js one_coordinate.js who_gets_picked.js",
    "learn/lessons/speed": "cyclic_crawls.js how_fast.js other_greeds.js overshoot.js",
    "learn/lessons/termination": "stopping.js tied_variables.js when_it_fails.js",
    "learn/student": "dialog.js glossary.js hand_in.js predictions.js served.js sidebar.js "
    "term_links.js tools.js words.css",
    "race/pictures": "painters.js pictures.css pictures.js",
    "reports/template": "report.css report.js",
    "static": "chart_style.js",
}
_BRIEF = "rank=2&max_iter=2"
UPLOADS = {"gram.npz": "?problem=upload", "counts.npz": f"faces?data=matrix&{_BRIEF}"}
# The last parameter of each link takes effect once the file has been uploaded.
LINKS_FOR_UPLOADS = {
    "images.npz": f"faces?data=matrix&{_BRIEF}&held_out=1",
    "crops.csv": "?problem=upload&methods=cyclic&tab=path&own_units=1",
}
