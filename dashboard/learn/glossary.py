"""The terms of the course and of the solver pages, each with its definition.

A lesson's Markdown links to a term by its slug, as in `[epoch](glossary:epoch)`, and so may a
definition. The link is bold in the sentence that defines the term, and the course must not use the
term before that sentence. `tests/dashboard/learn/test_glossary.py` checks this.
"""

from typing import NamedTuple


class Term(NamedTuple):
    """An entry of the glossary."""

    name: str  # plain text
    definition: str  # Markdown, with formulas between dollar signs
    lesson: str = ""  # the slug of the lesson that defines it, if one does


TERMS: dict[str, Term] = {
    # The course, in its order
    "optimum": Term(
        "Optimum x*",
        "A point at which $F$ is least, among those that are allowed. Also called a solution or a "
        "minimiser.",
        "one-coordinate",
    ),
    "update": Term(
        "Update",
        "One move of one variable $x_i$ to its best value, with all the others held fixed. Also "
        "called a step.",
        "one-coordinate",
    ),
    "cyclic": Term(
        "Cyclic",
        "The rule that [updates](glossary:update) the variables in turn, $x_1$ to $x_n$, and then "
        "starts again.",
        "one-coordinate",
    ),
    "random": Term(
        "Random",
        "The rule that draws the next variable by chance, each as likely as any other. It may "
        "draw the same one twice running.",
        "one-coordinate",
    ),
    "greedy": Term(
        "Greedy",
        "The rule that always takes the variable whose [update](glossary:update) lowers $F$ most.",
        "one-coordinate",
    ),
    "correlation": Term(
        "Correlation",
        "How strongly one variable's best value depends on another, from $-1$ to $1$. At 0, not "
        r"at all. Near $\pm 1$, the bowl of $F$ is a narrow diagonal valley. With $P$ for the "
        r"matrix of $F$'s second derivatives, it is $P_{ij} / \sqrt{P_{ii} P_{jj}}$.",
        "one-coordinate",
    ),
    "scaling": Term(
        "Scaling",
        "A change of the units in which variables are measured. It stretches the bowl of $F$ "
        "along the axes.",
        "one-coordinate",
    ),
    "free-optimum": Term(
        "Free optimum",
        "The point at which $F$ would be least without any [bounds](glossary:bound). Also called "
        "the unconstrained minimiser.",
        "one-coordinate",
    ),
    "objective": Term(
        "Objective F",
        r"The function to be minimised. In most of the course it is $F(x) = \tfrac12 x^\top P x + "
        r"d^\top x$, with a given matrix $P$ and vector $d$. Its gradient is $g = Px + d$.",
        "one-coordinate",
    ),
    "positive-semidefinite": Term(
        "Positive semidefinite",
        r"A symmetric matrix $P$ is positive semidefinite if $v^\top P v \ge 0$ for every vector "
        "$v$, or equally if no eigenvalue is negative. That makes $F$ [convex](glossary:convex).",
        "one-coordinate",
    ),
    "convex": Term(
        "Convex",
        "A function is convex if it curves downwards in no direction, like a bowl. Every local "
        "minimum is then a global one.",
        "one-coordinate",
    ),
    "bound": Term(
        "Bound",
        r"A limit on a single variable, such as $x_i \ge 0$ or $x_i \le C$. An "
        "[update](glossary:update) that would cross one is cut short there, or *clipped*.",
        "one-coordinate",
    ),
    "nqp": Term(
        "NQP",
        r"A non-negative quadratic program: minimise $F(x) = \tfrac12 x^\top P x + d^\top x$ over "
        r"$x \ge 0$, where $P$ is symmetric and [positive "
        "semidefinite](glossary:positive-semidefinite).",
        "one-coordinate",
    ),
    "coordinate-descent": Term(
        "Coordinate descent",
        "Minimising a function by repeated [updates](glossary:update) of one variable, or "
        "coordinate, at a time. A *rule* says which comes next.",
        "one-coordinate",
    ),
    "epoch": Term(
        "Epoch",
        "$n$ [updates](glossary:update), where $n$ is the number of variables. For a method that "
        "moves all variables at once, one such step.",
        "one-coordinate",
    ),
    "optimal-value": Term(
        "Optimal value F*",
        "The value of the [objective](glossary:objective) at the [optimum](glossary:optimum), "
        "which is the least that it can be.",
        "one-coordinate",
    ),
    "error": Term(
        "Error",
        "$F(x) - F^*$: how far the [objective](glossary:objective) still lies above its [optimal "
        "value](glossary:optimal-value). The Race calls it the objective error.",
        "one-coordinate",
    ),
    "score": Term(
        "Score",
        "The number by which a [greedy](glossary:greedy) rule ranks a variable. Unless a page "
        "says otherwise, it is the amount by which that variable's [update](glossary:update) "
        "would lower $F$.",
        "greedy-choice",
    ),
    "permuted": Term(
        "Permuted",
        "The rule that takes every variable once in each [epoch](glossary:epoch), in a fresh "
        "random order.",
        "who-gets-picked",
    ),
    "delta": Term(
        "δ (stopping measure)",
        "The length of the gradient, leaving out each variable that a [bound](glossary:bound) "
        r"holds in place: for $x \ge 0$, each with $x_i = 0$ and $g_i \ge 0$. It is zero only at "
        "an [optimum](glossary:optimum). Textbooks call it the norm of the projected gradient.",
        "who-gets-picked",
    ),
    "active-set": Term(
        "Active set",
        "The variables that sit at a [bound](glossary:bound).",
        "who-gets-picked",
    ),
    "digits-per-epoch": Term(
        "Digits per epoch",
        r"A speed: $\log_{10}$ of the factor by which one [epoch](glossary:epoch) divides the "
        "[error](glossary:error). At 1, each epoch divides it by ten. At 0.1, that takes ten "
        "epochs.",
        "cyclic-crawls",
    ),
    "chain": Term(
        "Chain",
        "A test problem in which each variable is tied only to the one before it and the one "
        "after it.",
        "cyclic-crawls",
    ),
    "curvature": Term(
        "Curvature",
        "The second derivative of $F$ along $x_i$, which is $P_{ii}$.",
        "other-greeds",
    ),
    "largest-gradient": Term(
        "Largest gradient",
        r"The rule that takes the variable with the steepest slope $\lvert g_i \rvert$, of those "
        "that can move downhill.",
        "other-greeds",
    ),
    "largest-step": Term(
        "Largest step",
        "The rule that takes the variable whose [update](glossary:update) would move it furthest.",
        "other-greeds",
    ),
    "spread": Term(
        "Spread of units",
        "The largest unit in which any variable is measured, divided by the smallest.",
        "other-greeds",
    ),
    "condition-number": Term(
        "Condition number",
        "The largest eigenvalue of $P$ divided by the smallest. The larger it is, the narrower "
        "the valley of $F$. A problem with a large one is *ill-conditioned*.",
        "how-fast",
    ),
    "stiffness": Term(
        "Stiffness",
        "The factor by which a change of one variable's unit multiplies its "
        "[curvature](glossary:curvature).",
        "how-fast",
    ),
    "weighted": Term(
        "Weighted",
        "The rule that draws the next variable by chance, in proportion to its "
        "[curvature](glossary:curvature) $P_{ii}$.",
        "how-fast",
    ),
    "linear-convergence": Term(
        "Linear convergence",
        "The [error](glossary:error) shrinks by a fixed factor in each [epoch](glossary:epoch), "
        "so every further digit costs the same. On a logarithmic axis, that is a straight line.",
        "how-fast",
    ),
    "spectral-radius": Term(
        "Spectral radius",
        "The largest absolute value of a matrix's eigenvalues. In the long run, it is the factor "
        "by which each multiplication by that matrix shrinks a vector.",
        "how-fast",
    ),
    "relaxation": Term(
        "Relaxation ω",
        "A factor on the length of every [update](glossary:update). With "
        r"[cyclic](glossary:cyclic) order, $\omega > 1$ is called successive over-relaxation "
        "(SOR).",
        "overshoot",
    ),
    "accelerated": Term(
        "Accelerated",
        "[Random](glossary:random) with momentum: each move also carries on in the direction of "
        "the moves before it.",
        "overshoot",
    ),
    "jacobi": Term(
        "Jacobi",
        "The method that works out every variable's [update](glossary:update) from the same "
        "point, and makes them all at once. It can *diverge*: its error can grow without limit.",
        "overshoot",
    ),
    "kkt": Term(
        "KKT conditions",
        "The Karush-Kuhn-Tucker conditions, which tell whether a point is an "
        "[optimum](glossary:optimum). For an [NQP](glossary:nqp), each variable must have $x_i > "
        r"0$ and $g_i = 0$, or else $x_i = 0$ and $g_i \ge 0$.",
        "stopping",
    ),
    "tolerance": Term(
        "Tolerance",
        "How near to solved is near enough. The lessons stop when [δ](glossary:delta) is at most "
        r"a tolerance $\varepsilon$. The Race stops when δ has fallen to that share of its value "
        "at $x = 0$.",
        "stopping",
    ),
    "kink": Term(
        "Kink",
        r"A place where a function has a sharp edge and so no gradient, as $\lvert t \rvert$ has "
        "at zero. A function with none is *smooth*.",
        "when-it-fails",
    ),
    "separable": Term(
        "Separable",
        r"A sum of terms with one variable in each, such as $\lvert x_1 \rvert + \lvert x_2 "
        r"\rvert$.",
        "when-it-fails",
    ),
    "powell": Term(
        "Powell's function",
        "A smooth function of three variables, not [convex](glossary:convex), on which "
        "[cyclic](glossary:cyclic) descent can circle for ever.",
        "when-it-fails",
    ),
    "constraint": Term(
        "Constraint",
        "An equation or inequality that the solution must obey, such as $Ax = b$. A point that "
        "obeys them all is *feasible*.",
        "tied-variables",
    ),
    "multiplier": Term(
        "Multiplier",
        "A charge $y$ for each unit by which a [constraint](glossary:constraint) is broken. At "
        "the right charge, the lowest point obeys the constraint, so $y$ says how hard the "
        "constraint pushes on the solution. In an SVM, each point has one, for staying out of "
        "the margin. Also called a Lagrange multiplier.",
        "tied-variables",
    ),
    "penalty": Term(
        "Penalty",
        "A term added to the [objective](glossary:objective) to discourage something, or the "
        r"weight of that term: $\beta$ for breaking a [constraint](glossary:constraint), and "
        r"$\lambda$ for the size of $x$.",
        "tied-variables",
    ),
    "round": Term(
        "Round (outer iteration)",
        "One minimisation of $L$, which is $F$ plus the charges for breaking the constraints "
        "(the [augmented Lagrangian](glossary:augmented-lagrangian)), followed by one correction "
        "of the [multipliers](glossary:multiplier).",
        "tied-variables",
    ),
    "augmented-lagrangian": Term(
        "Augmented Lagrangian",
        r"$L = F(x) + y^\top (Ax - b) + \tfrac\beta2 \lVert Ax - b \rVert^2$: the "
        "[objective](glossary:objective), with a [multiplier](glossary:multiplier) term and a "
        "[penalty](glossary:penalty) in place of the constraints $Ax = b$.",
        "tied-variables",
    ),
    "lasso": Term(
        "Lasso",
        r"A least-squares fit that prefers few non-zero variables: minimise $\tfrac12 \lVert Ax - "
        r"b \rVert^2 + \lambda \sum_i \lvert x_i \rvert$. From $\lambda_{\max}$ up, the solution "
        "is all zeros.",
        "lasso",
    ),
    "path": Term(
        "Path",
        r"The [lasso](glossary:lasso)'s solutions for a falling sequence of $\lambda$.",
        "lasso",
    ),
    "warm-start": Term(
        "Warm start",
        "Starting a method from the solution of a similar problem.",
        "lasso",
    ),
    "l1-norm": Term(
        "ℓ1 norm",
        r"$\lVert x \rVert_1 = \sum_i \lvert x_i \rvert$. As a [penalty](glossary:penalty), it "
        "makes many variables exactly zero. Its factor is the ℓ1 weight.",
        "lasso",
    ),
    "soft-threshold": Term(
        "Soft threshold",
        r"Moving a number towards zero by $\lambda$, and stopping at zero. It is the "
        "[lasso](glossary:lasso)'s [update](glossary:update).",
        "lasso",
    ),
    "svm": Term(
        "Support vector machine (SVM)",
        "A way to separate two classes of points by a line or plane with a wide "
        "[margin](glossary:margin). The points that hold it in place are the *support vectors*. "
        "With a *kernel*, the boundary can curve.",
        "svm-dual",
    ),
    "margin": Term(
        "Margin",
        "The band on each side of an [SVM](glossary:svm)'s boundary, which points should stay out "
        "of.",
        "svm-dual",
    ),
    "duality-gap": Term(
        "Duality gap",
        "A number that can be computed without knowing $F^*$, and that the "
        "[error](glossary:error) cannot exceed. It is zero at the [optimum](glossary:optimum). "
        "It is the difference between the present values of a problem and of an equivalent one, "
        "its [dual](glossary:dual).",
        "svm-dual",
    ),
    "dual": Term(
        "Dual",
        "A second problem, whose variables are the [multipliers](glossary:multiplier) of the "
        "first, which is called the *primal*. Solving one solves the other.",
        "svm-dual",
    ),
    "pagerank": Term(
        "PageRank",
        "A walker moves at random along the links (edges) of a network (graph), and now and then "
        "jumps back to its start. A node's (personalised) PageRank is the share of its time that "
        r"the walker spends there. The chance of a jump is the *teleport* $\alpha$.",
        "on-the-clock",
    ),
    "threshold": Term(
        "Threshold ρ",
        "The weight of the [ℓ1 penalty](glossary:l1-norm) on [PageRank](glossary:pagerank). The "
        "higher it is, the fewer nodes are kept.",
        "on-the-clock",
    ),
    "tournament-tree": Term(
        "Tournament tree",
        "A knock-out tournament among the [scores](glossary:score). They meet in pairs, the "
        "winners meet in pairs again, and so on up to the best of all. When a score changes, "
        "only its own matches are replayed.",
        "on-the-clock",
    ),
    "sparse": Term(
        "Sparse",
        "Mostly zeros. A sparse matrix is stored and multiplied by its non-zero entries alone, "
        "and the opposite is *dense*.",
        "on-the-clock",
    ),
    "basis": Term(
        "Basis",
        "In [NMF](glossary:nmf), one of the shared images from which all the others are mixed: a "
        "column of $X$. The plural is *bases*. It is one vector, unlike a basis in linear "
        "algebra.",
        "to-faces",
    ),
    "iteration": Term(
        "Iteration",
        "In [NMF](glossary:nmf), one improvement of each of the two factors, with the other held "
        "fixed.",
        "to-faces",
    ),
    "relative-error": Term(
        "Relative error",
        "An error divided by the size of what it is an error in. For [NMF](glossary:nmf) it is "
        r"$\lVert M - XY^\top \rVert / \lVert M \rVert$, over all pixels. On the Race page it is "
        r"$(F - F^*) / \lvert F^* \rvert$.",
        "to-faces",
    ),
    "sparsity-weight": Term(
        "Sparsity weight",
        "The weight of an [ℓ1 penalty](glossary:l1-norm) on the pixels of the "
        "[bases](glossary:basis). It makes them darker and more local, at the cost of a larger "
        "error.",
        "to-faces",
    ),
    "nmf": Term(
        "NMF",
        r"Non-negative matrix factorization: finding $X, Y \ge 0$ with few columns, so that "
        r"$XY^\top$ is close to a given matrix $M$.",
        "to-faces",
    ),
    "rank": Term(
        "Rank",
        "In a factorization, the number of [bases](glossary:basis). Of a matrix, the number of "
        "its independent columns.",
        "to-faces",
    ),
    # The Race and Study pages
    "auto": Term(
        "Auto",
        "cdlab's default method: [greedy](glossary:greedy) coordinate descent, with further steps "
        "that move many variables together whenever that is faster.",
    ),
    "projected-gradient": Term(
        "Projected gradient",
        "The gradient, less the entries of variables that a [bound](glossary:bound) holds in "
        "place. Its length is [δ](glossary:delta). The method of this name takes a short step "
        "against the whole gradient, and then clips $x$ to its bounds.",
    ),
    "fista": Term(
        "FISTA",
        "The fast iterative shrinkage-thresholding algorithm: the [projected "
        "gradient](glossary:projected-gradient) method with momentum. It moves all variables at "
        "once.",
    ),
    "my-rule": Term(
        "My rule",
        "A [greedy](glossary:greedy) rule whose [score](glossary:score) is a formula that you "
        "type.",
    ),
    "family": Term(
        "Family",
        "A recipe for test problems of any size. In the *Gaussian* family, $P$ and $d$ are made "
        "from normally distributed numbers.",
    ),
    "seed": Term(
        "Seed",
        "The number that fixes every random choice. The same seed gives the same problem and the "
        "same run.",
    ),
    "reference": Term(
        "Reference",
        "The [optimum](glossary:optimum) that [Auto](glossary:auto) finds before a race, against "
        "which errors are measured. It is *certified* if it passes a strict test of the [KKT "
        "conditions](glossary:kkt).",
    ),
    "converged": Term(
        "Converged",
        "The status of a run that has met its [tolerance](glossary:tolerance), and was not ended "
        "by a limit on epochs or time.",
    ),
    "unbounded": Term(
        "Unbounded",
        "A problem is unbounded if $F$ can fall without limit, so that it has no "
        "[optimum](glossary:optimum).",
    ),
    "support": Term(
        "Support",
        "The variables that end off their [bounds](glossary:bound), and off zero under an [ℓ1 "
        "penalty](glossary:l1-norm). For an [NQP](glossary:nqp), these are the *non-zeros*.",
    ),
    "spectrum": Term(
        "Spectrum",
        "All the eigenvalues of a matrix.",
    ),
    "singular": Term(
        "Singular",
        "A square matrix is singular, or rank-deficient, if it has an eigenvalue of zero. $F$ "
        "then has no [curvature](glossary:curvature) in some direction.",
    ),
    "degenerate": Term(
        "Degenerate",
        "A solution is degenerate if a variable sits at a [bound](glossary:bound) with a slope of "
        "exactly zero, so that nothing presses it there.",
    ),
    "least-squares": Term(
        "Least squares",
        r"Minimising $\tfrac12 \lVert Ax - b \rVert^2$. Up to a constant, that is $F$ with $P = "
        r"A^\top A$ and $d = -A^\top b$.",
    ),
    "cross-validation": Term(
        "Cross-validation",
        r"Choosing $\lambda$ by fitting on most of the data and measuring the error on the rest, "
        "for each of several splits, or *folds*.",
    ),
    "membrane": Term(
        "Membrane",
        "A test problem: the shape of an elastic sheet that is pushed up against a roof. Each "
        "variable is the height of one point of a grid.",
    ),
    "deblurring": Term(
        "Deblurring",
        r"Recovering a sharp signal or image $x \ge 0$ from a blurred one $b$, by [least "
        "squares](glossary:least-squares).",
    ),
    "power-law": Term(
        "Power law",
        "Work that grows as the $p$-th power of a parameter. On logarithmic axes that is a "
        "straight line, and a Study reports $p$ as its *slope*.",
    ),
    # The Faces page
    "tensor": Term(
        "Tensor",
        "An array with three or more indices, such as a stack of images. In its factorization, "
        "each [basis](glossary:basis) is one column profile times one row profile.",
    ),
    "kl-divergence": Term(
        "KL divergence",
        r"The Kullback-Leibler divergence $\sum (m \log(m / f) - m + f)$ between data $m$ and "
        "their fit $f$. It replaces the squared error when the data are counts.",
    ),
    "pca": Term(
        "PCA",
        "Principal component analysis: the best fit of a given [rank](glossary:rank) when bases "
        "and weights may be negative. For faces, its bases are called *eigenfaces*.",
    ),
    "nndsvd": Term(
        "NNDSVD",
        "A start for [NMF](glossary:nmf) that is built from the non-negative parts of the "
        "singular vectors of $M$, instead of by chance.",
    ),
    "hals": Term(
        "HALS",
        "Hierarchical alternating least squares: the usual name for [cyclic](glossary:cyclic) "
        "coordinate descent on [NMF](glossary:nmf).",
    ),
    "multiplicative": Term(
        "Multiplicative",
        "Lee and Seung's method for [NMF](glossary:nmf). It multiplies every entry by a "
        "non-negative ratio, so that none can turn negative.",
    ),
    "block-pivot": Term(
        "BlockPivot",
        "A method for [NMF](glossary:nmf) that solves each small [NQP](glossary:nqp) exactly, by "
        "guessing its [active set](glossary:active-set) and correcting the guess.",
    ),
    "altpg": Term(
        "AltPG",
        "A method for [NMF](glossary:nmf) that takes [projected "
        "gradient](glossary:projected-gradient) steps, with momentum, on the two factors in turn.",
    ),
    "hoyer-sparsity": Term(
        "Hoyer's sparsity",
        "How concentrated a [basis](glossary:basis) is, from 0 if all its pixels are equal to 1 "
        "if a single one is lit.",
    ),
    "residual": Term(
        "Residual",
        "What is left over: an image minus its *reconstruction* from the bases, or the difference "
        "between the two sides of an equation. A race's residual is [δ](glossary:delta), as a "
        "share of its value at $x = 0$.",
    ),
    "ghost": Term(
        "Ghost",
        "A faint copy, in one [basis](glossary:basis), of a part that is in every image, such as "
        "the swimmers' torso.",
    ),
    # The Constraints page
    "qp": Term(
        "Quadratic program (QP)",
        "Minimising a [convex](glossary:convex) quadratic under linear "
        "[constraints](glossary:constraint).",
    ),
    "inner-solver": Term(
        "Inner solver",
        "The method that minimises the [augmented Lagrangian](glossary:augmented-lagrangian) "
        "within each [outer iteration](glossary:round). Its epochs are the *inner epochs*.",
    ),
    "primal-residual": Term(
        "Primal residual",
        r"How far the [constraints](glossary:constraint) are from holding: $\lVert Ax - b \rVert$, "
        r"relative to $\lVert b \rVert$.",
    ),
    "dual-residual": Term(
        "Dual residual",
        "How far $x$ is from optimal for the present [multipliers](glossary:multiplier): "
        r"[δ](glossary:delta) for the gradient $\nabla F + A^\top y$, relative to the size of the "
        "linear term of $F$.",
    ),
    "infeasible": Term(
        "Infeasible",
        "A point is infeasible if it breaks a [bound](glossary:bound) or a "
        "[constraint](glossary:constraint). A problem is infeasible if every point does.",
    ),
    "slack": Term(
        "Slack",
        "The room that is left in an inequality. One with no slack *binds*.",
    ),
    "price": Term(
        "Price",
        "How fast the [optimal value](glossary:optimal-value) improves as a "
        "[constraint](glossary:constraint) is loosened. Up to its sign, it is the "
        "[multiplier](glossary:multiplier).",
    ),
    "certificate": Term(
        "Certificate",
        "Numbers from which a claim can be checked without solving again, such as a sum of "
        "constraints that contradicts itself.",
    ),
    "simplex": Term(
        "Simplex",
        r"The points $x \ge 0$ whose entries add up to 1. *Projecting* a point onto it means "
        "finding the nearest of them.",
    ),
    "portfolio": Term(
        "Portfolio",
        "Shares of one's money to put into each asset, chosen for the least risk at a required "
        "return. The least risk at every return traces the *efficient frontier*.",
    ),
}
