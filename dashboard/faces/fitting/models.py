"""The three ways in which the Faces page can model its data."""

from typing import Any, NamedTuple, TypeAlias

from cdlab.datasets import Samples
from cdlab.solvers import (
    FACTORIZATION_METHODS,
    NmfResult,
    Run,
    TensorResult,
    start_factorization,
    start_tensor_factorization,
)

Fit: TypeAlias = NmfResult | TensorResult


class Model(NamedTuple):
    """How the page names a model, which methods it offers, and how it labels the loss."""

    label: str
    methods: tuple[str, ...]
    default_methods: tuple[str, ...]
    about_methods: str
    measure_label: str = "Error"
    axis: str = "Relative error ‖M − fit‖ / ‖M‖"


# The keys are the values of the link parameter `model`, and also the kinds of their races.
MODELS = {
    "nmf": Model(
        "NMF",
        (*FACTORIZATION_METHODS["frobenius"], "greedy_unscaled"),
        ("auto", "greedy"),
        "Greedy is the paper's Algorithm 3, Cyclic is HALS, and Auto adds extrapolation to Greedy.",
    ),
    "kl": Model(
        "NMF with the KL loss",
        FACTORIZATION_METHODS["kl"],
        FACTORIZATION_METHODS["kl"],
        "Multiplicative is Lee and Seung's rule. Cyclic takes a Newton step in each coordinate.",
        "Divergence",
        "Kullback-Leibler divergence",
    ),
    "tensor": Model(
        "Tensor",
        FACTORIZATION_METHODS["tensor"],
        ("greedy", "cyclic", "random"),
        "Each updates the three factors in turn, as it does the two of NMF.",
    ),
}


def models_for(samples: Samples) -> list[str]:
    """The keys of the models that suit these samples, the usual one first."""
    if samples.kind == "images":
        return list(MODELS)
    return ["tensor"] if samples.is_tensor else ["nmf", "kl"]


def model_data(model: str, samples: Samples) -> Any:
    """The samples as a stack for the tensor, and as the columns of a matrix for NMF."""
    return samples.stack if model == "tensor" else samples.matrix


def start_fit(model: str, data: Any, rank: int, **options: Any) -> Run[Any]:
    """Start one factorization of `model_data`. The KL model has its loss among the options."""
    start = start_tensor_factorization if model == "tensor" else start_factorization
    return start(data, rank, **options)
