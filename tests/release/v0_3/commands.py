"""The commands of version 0.3.0: their flags, and runs with their exit codes and JSON keys."""

from tests.release.v0_3.examples import PLOTS, SPECTRA

# A flag is followed by the values that it must take, with a bar between them.
_SHARED = """--json --quiet --out x.csv --tol 1e-6 --max-iter 9 --time-limit 0.5 --seed 1
    --name A --exclude id --missing drop|raise --na-values ? --decimal point|comma
    --separator tab|space|comma|semicolon|: --header --no-header --index --no-index
    --index-columns 2 --comments --no-comments --encoding cp1251 --orient columns|index"""
_PROBLEM = """--max-epochs 9 --kind nqp|nnls|lasso|svm|constrained|qp|portfolio --target y
    --categorical zip --l1 0.5|cv|cv-1se --intercept --no-intercept --standardize --no-standardize
    --roles P=H --ignore lb --symmetrize mirror|average --kernel gaussian|linear --C 10
    --ambition 0.7 --cap 0.3 --prices --no-prices --oldest-first --no-oldest-first --n 9
    --set weight=0.9 --start zero|random|ones"""
_FACTORIZATION = """--rank 2 --loss frobenius|kl --tensor --init random|nndsvd
    --read-as images|curves|table --sample-axis 0|1|2 --negative clip|shift|keep --shape 112x92
    --by-column --no-by-column --invert --max-side 64"""
FLAGS = {
    "": """--host 127.0.0.1 --port 8501 --no-browser --base-path /tools/cdlab --cores 2
        --memory 2000""",
    "solve": f"--method cyclic {_SHARED} {_PROBLEM}",
    "race": f"""--methods greedy --method cyclic --rule decrease --seeds 2 --relaxation 1.2
        {_SHARED} {_PROBLEM} {_FACTORIZATION}""",
    "factorize": f"--method cyclic {_SHARED} {_FACTORIZATION}",
    "course": "--server https://example.org/cdlab",
    "compile": "",
}

INPUTS = {
    "farm.lp": b"Maximize\n profit: 3 oats + 2 rye + [ - oats^2 ] / 2\n"
    b"Subject To\n land: oats + rye <= 4\n seed: oats + 2 rye <= 11\nEnd\n",
    "ranged.mps": b"NAME T\nROWS\n N COST\n L CAP\nCOLUMNS\n X COST 1 CAP 1\nRHS\n RHS CAP 4\n"
    b"RANGES\n RNG CAP 3\nENDATA\n",
    "P.csv": b"2,1\n1,2\n",
    "d.csv": b"-3\n-2.5\n",
    "plots.csv": PLOTS,
    "crops.csv": b"rain,sun,crop\n1,20,3\n2,10,4\n3,50,9\n5,30,9\n",
    "spectra.csv": SPECTRA,
}
_SOLVE = "status message kind method objective maximize x epochs seconds notes"
_RACE = "converged verdict kind seeds notes"
_SCOREBOARD = "method status arrived epochs seconds seconds_per_update residual timed hopeless"
_FACTORIZE = (
    "status message model method rank relative_error divergence iterations seconds shares notes "
    "factors.0.name factors.0.labels factors.0.values"
)


def _within(path, keys):
    return " ".join(f"{path}.{key}" for key in keys.split())


# Each run's exit code, the keys of its JSON, some of their values, the arrays of its NPZ, and the
# first columns of its CSV. A dot leads from a key into its object or list.
RUNS = {
    "solve farm.lp": (
        0,
        f"{_SOLVE} iterations primal_residual dual_residual duality_gap",
        {
            "status": "converged",
            "kind": "qp",
            "objective": 8.5,
            "maximize": True,
            "x.rye": 3,
            "constraints.land.binds": True,
            "constraints.land.violated": False,
            "constraints.land.side": None,
            "constraints.land.slack": 0,
            "constraints.land.price": 2,
            "constraints.seed.binds": False,
            "constraints.seed.slack": 4,
        },
        "P.data q G.data h maximize labels row_labels x converged x_auto",
        "name,value",
    ),
    "solve ranged.mps": (
        0,
        _SOLVE,
        {"x.X": 1, "constraints.CAP.binds": True, "constraints.CAP.side": "lower"},
        "x",
        "name,value",
    ),
    "solve farm.lp --method cyclic --max-iter 1": (
        1,
        _SOLVE,
        {"constraints.land.binds": False, "constraints.land.violated": True},
        "x",
        "name",
    ),
    "solve P.csv d.csv --method cyclic --max-epochs 2": (
        1,
        f"{_SOLVE} residual",
        {"status": "limit", "kind": "nqp", "method": "cyclic", "x.x[0]": 1.25},
        "P d x converged x_cyclic",
        "name",
    ),
    "solve plots.csv --target crop --missing drop --l1 0": (
        0,
        f"{_SOLVE} residual",
        {"kind": "lasso", "target": "crop", "l1": 0, "intercept": 1, "x.soil sand": -1},
        "A b l1 labels target x intercept converged",
        "name,value",
    ),
    "race P.csv d.csv --methods greedy cyclic": (
        0,
        f"{_RACE} {_within('scoreboard.0', _SCOREBOARD)}",
        {"converged": True, "optimum": -31 / 12, "scoreboard.1.method": "cyclic", "seeds.0": 0},
        "P d x_greedy x_cyclic",
        "method,seed",
    ),
    "race spectra.csv --rank 2 --methods cyclic --max-iter 1": (
        1,
        f"{_RACE} {_within('scoreboard.0', 'method status iterations seconds relative_error')}",
        {"converged": False},
        "M X_cyclic Y_cyclic",
        "method,seed",
    ),
    "factorize spectra.csv --rank 1": (
        0,
        _FACTORIZE,
        {"model": "nmf", "rank": 1, "shares.0": 1, "factors.1.labels.0": "wine"},
        "M is_curves row_names column_names X_auto Y_auto shares_auto order_auto",
        "factor,label,Basis 1",
    ),
}
BAD_INPUT = ["solve absent.csv", "race P.csv --seeds two", "factorize spectra.csv"]  # exit code 2
