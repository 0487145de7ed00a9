"""The routes and the links that version 0.2.0 added. Its flags are those of 0.1.0."""

from urllib.parse import quote

LESSONS = {
    "greedy-choice": "picks=01",
    "affordable": "size=0",
    "how-fast": "condition=2&stiffness=1",
    "overshoot": "relaxation=1.2&weight=0.1",
    "when-it-fails": "weight=0.5&start=1&nudge=0.002",
    "tied-variables": "beta=0.5",
    "lasso": "penalty=-1&correlation=0.2",
    "svm-dual": "cost=0.5&points=-1.8,-1.2",
    "on-the-clock": "side=50&threshold=-3&attempt=1",
}
SCRIPTS = {
    "faces": "faces.css map.js mixer.js parts.js tiles.js",
    "learn": "affordable.js cyclic_crawls.js exercise.js figure.js greedy_choice.js history.js "
    "how_fast.js lasso.js learn.css lesson.js on_the_clock.js one_coordinate.js other_greeds.js "
    "overshoot.js plot.js stopping.js svm_dual.js tied_variables.js to_faces.js when_it_fails.js "
    "who_gets_picked.js",
    "race": "painters.js pictures.css pictures.js",
    "static": "address.js chart.js dom.js icon.svg logo.svg mount.js page.css views.css",
    "study": "leave.js",
}
_METHODS = "weighted,accelerated,jacobi,projected_gradient"
_SMALL = "n=16&max_epochs=5"
_BRIEF = "rank=3&max_iter=2"
PIN = quote("problem:correlated;n:12;weight:0.5;max_epochs:5;methods:cyclic", safe=":;")
_SHORT = "seeds=1&budget=1&max_epochs=5"
# Each is shown as it was asked for, and goes back into the address bar.
LINKS = [
    f"?{_SMALL}&methods={_METHODS}&relaxation=1.95",
    f"?{_SMALL}&methods=own&rule={quote('abs(slope) / sqrt(diag) + age')}&relaxation=0.05",
    f"?problem=face&{_SMALL}&blur=3&smoothing=1e-6",
    f"?problem=lasso&{_SMALL}&penalty=1&correlation=0.99&rows=10",
    f"?problem=membrane&{_SMALL}&force=20",
    f"?problem=cluster&{_SMALL}&threshold=0.01&teleport=0.0001",
    f"?problem=sparse_matrix&{_SMALL}&density=0.1&support=0.01",
    f"?problem=svm&{_SMALL}&C=1000&gamma=0.01&overlap=1",
    f"?problem=linear_svm&{_SMALL}&C=0.0316&overlap=0",
    "study?problem=gaussian&vary=n&and=none&n_from=2&n_to=12&n_points=20&seeds=15&seed=999999"
    "&budget=1&tol=0.01&max_epochs=1&time_limit=120&relaxation=1.5&y=seconds"
    f"&methods=greedy,cyclic,random,permuted,largest_gradient,largest_step,fista,auto,{_METHODS}",
    f"study?problem=conditioned&vary=condition&n=8&condition_from=1&condition_to=1e12&{_SHORT}"
    "&condition_points=2&tol=1e-12&y=epochs",
    "study?problem=correlated&vary=weight&and=relaxation&n=8&weight_from=0&weight_to=0.99"
    f"&weight_points=2&relaxation_from=0.05&relaxation_to=1.95&relaxation_points=8&{_SHORT}",
    "study?problem=lasso&vary=rows&rows_from=10&rows_to=20&rows_points=2&n=8&penalty=0.5"
    f"&correlation=0.1&{_SHORT}",
    *(
        f"study?problem={family}&n_from=4&n_to=9&n_points=2&{_SHORT}"
        for family in (
            *("scaled", "chain", "rank_deficient", "sparse", "deblur", "face", "membrane"),
            *("cluster", "sparse_matrix", "svm", "linear_svm"),
        )
    ),
    "constraints?problem=svm&n=8&C=1000",
    "constraints?problem=portfolio&n=8&cap=0.3",
    "constraints?problem=returns&cap=0.5",
    f"faces?data=swimmers&{_BRIEF}&model=nmf&tol=1e-8&y=excess",
    f"faces?data=cartoons&{_BRIEF}&model=kl&methods=auto,cyclic,multiplicative&tol=0.001&y=error",
    f"faces?data=cartoons&{_BRIEF}&model=tensor"
    "&methods=auto,greedy,cyclic,random,block_pivot,multiplicative",
    *(f"learn?lesson={slug}" for slug in LESSONS),
]
# These take effect once the run has ended.
LINKS_TO_RESULTS = [
    f"?{_SMALL}&tab=solution&show=cyclic",
    f"?{_SMALL}&tab=why&predict=1",
    f"?{_SMALL}&tab=kkt&show=cyclic",
    f"?problem=lasso&{_SMALL}&rows=10&tab=path",
    "constraints?n=12&m=3&tab=chart",
    "constraints?n=12&m=3&tab=prices",
    *(
        f"faces?data=cartoons&{_BRIEF}&methods=greedy,cyclic&{view}"
        for view in (
            "tab=parts&basis=2",
            "tab=images&view=face&face=4",
            "tab=images&view=fill&unseen=2",
            "tab=images&view=photo",
            "tab=trust&view=seeds",
            "tab=trust&view=methods",
            "tab=model&view=pca",
            "tab=model&view=tensor",
            "tab=model&view=ranks",
        )
    ),
    f"faces?data=swimmers&{_BRIEF}&tab=model&view=ghost",
]
ROUTES = {"study": "text/html"}
UPLOADS = {
    **dict.fromkeys(["membrane.npz", "weighted.npz", "lasso.npz"], "?problem=upload"),
    **dict.fromkeys(["svm-with-bias.npz", "model.npz"], "constraints?problem=upload"),
    "tensor.npz": f"faces?data=matrix&{_BRIEF}",
}
