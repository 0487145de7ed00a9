"""The routes and the links of version 0.1.0."""

LESSONS = {
    "one-coordinate": "correlation=0.5&scaling=0.2&centre1=1.5&centre2=2&start1=1&start2=2",
    "greedy-choice": "seed=3",
    "who-gets-picked": "shift=-1&seed=3",
    "affordable": "attempt=1",
    "cyclic-crawls": "n=20&weight=0.5",
    "other-greeds": "spread=1&seed=3",
    "stopping": "tolerance=-3&seed=3",
    "to-faces": "iterations=2&face=3",
}
_NQP_METHODS = "greedy,cyclic,random,permuted,largest_gradient,largest_step,fista,auto"
_NMF_METHODS = "auto,greedy,cyclic,random,block_pivot,altpg,multiplicative,greedy_unscaled"
_SMALL = "n=12&max_epochs=5"
_BRIEF = "rank=3&max_iter=2"
# Each is shown as it was asked for, and goes back into the address bar.
LINKS = [
    f"?problem=gaussian&{_SMALL}&seed=7&start=ones&tol=0.0001&time_limit=120&x=seconds&y=delta",
    f"?problem=correlated&{_SMALL}&weight=0.99&start=zero&y=relative&methods={_NQP_METHODS}",
    f"?problem=conditioned&{_SMALL}&condition=1e12&start=random&y=nonzeros&tol=1e-12&x=epochs",
    f"?problem=scaled&{_SMALL}&spread=1&y=error&seeds=15&tol=0.01&seed=999999",
    f"?problem=rank_deficient&{_SMALL}&rank_share=0.01",
    f"?problem=sparse&{_SMALL}&density=1",
    f"?problem=deblur&{_SMALL}&width=10",
    "?problem=chain&n=2&max_epochs=100000&time_limit=1",
    "?problem=upload",
    "constraints?problem=gaussian&n=12&m=3&beta=0.0001&growth=10&tol=1e-9&absolute=1&x=epochs",
    "constraints?problem=portfolio&n=8&ambition=0.25&growth=1&beta=10000&seed=7&x=seconds",
    "constraints?problem=simplex&n=8&growth=none&absolute=0&time_limit=1&x=iterations"
    "&methods=greedy,cyclic,random,permuted,fista,auto",
    "constraints?problem=returns&ambition=1&growth=2&tol=0.01",
    "constraints?problem=upload",
    f"faces?data=orl&side=19&{_BRIEF}&l1=0.03&init=nndsvd&colours=ink&x=seconds&seed=7",
    f"faces?data=product&size=200&{_BRIEF}&inner_tol=0.001&colours=viridis&methods={_NMF_METHODS}",
    f"faces?data=cartoons&{_BRIEF}&inner_tol=0.1&colours=magma&time_limit=1&x=iterations",
    "faces?data=images&side=112&rank=100&max_iter=10000&l1=1&init=random&inner_tol=none",
    "faces?data=matrix",
    "faces?data=cbcl",
    *(f"learn?lesson={slug}" for slug in LESSONS),
]
# These take effect once the run has ended, and leave its chart in view.
LINKS_BESIDE_THE_CHART = [
    f"?{_SMALL}&seeds=2&show=cyclic",
    "constraints?n=12&m=3&show=cyclic",
    f"faces?data=cartoons&{_BRIEF}&show=greedy&basis=2",
]
# The last parameter of each takes effect in some view, which the link does not name.
LINKS_TO_IMAGES = [f"faces?data=cartoons&{_BRIEF}&{image}" for image in ("face=4", "unseen=2")]
ROUTES = {
    **dict.fromkeys(["", "faces", "constraints", "learn"], "text/html"),
    "cdlab/plotly.min.js": "javascript",
    "cdlab/static/mount.js": "javascript",
    "cdlab/static/views.css": "text/css",
    "cdlab/static/icon.svg": "image/svg+xml",
}
SCRIPTS = {
    "static": "figure.js lesson.js mixer.js plot.js tiles.js",
    "static/lessons": " ".join(f"{slug}.js" for slug in LESSONS),
}
# Files of files.py, each with the page that takes it.
UPLOADS = {
    "race.npz": "?problem=upload",
    "race-nnls.npz": "?problem=upload",
    "constraints.npz": "constraints?problem=upload",
    "faces.npz": f"faces?data=matrix&{_BRIEF}",
}
