"""Problem generators, face sets and readers of users' files."""

from cdlab.datasets.faces.image_set import ImageSet, images_from_matrix
from cdlab.datasets.faces.published import load_faces
from cdlab.datasets.faces.reading import read_images
from cdlab.datasets.faces.synthetic import make_cartoons, make_product
from cdlab.datasets.files.api import read_array, read_constrained, read_nnls, read_nqp
from cdlab.datasets.generators.constrained import make_constrained
from cdlab.datasets.generators.nqp import make_nqp
from cdlab.datasets.generators.portfolio import make_portfolio
from cdlab.datasets.problem import Problem

__all__ = [
    "ImageSet",
    "Problem",
    "images_from_matrix",
    "load_faces",
    "make_cartoons",
    "make_constrained",
    "make_nqp",
    "make_portfolio",
    "make_product",
    "read_array",
    "read_constrained",
    "read_images",
    "read_nnls",
    "read_nqp",
]
