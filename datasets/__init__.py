"""Problems and images to try the solvers on: generated, published, or read from your own files.

The `make_*` functions draw problems and images, and `load_faces` gives published faces. The
`read_*` functions read files, and `save_npz` writes one. Two constants are exported too.

FAMILIES : dict of str to Family
    The families that `make_nqp` draws from, by name.
MAX_FILE_BYTES : int
    The size of the largest file that is read.
"""

from cdlab.datasets.faces.image_set import ImageSet, images_from_matrix
from cdlab.datasets.faces.layouts import Layout, image_layouts
from cdlab.datasets.faces.published import has_cbcl, install_cbcl, load_faces
from cdlab.datasets.faces.reading import read_images
from cdlab.datasets.faces.synthetic import make_cartoons, make_product, make_swimmers
from cdlab.datasets.files.arrays import read_array, read_files
from cdlab.datasets.files.errors import AmbiguityError
from cdlab.datasets.files.found import Contents
from cdlab.datasets.files.matrix import Matrix, read_matrix
from cdlab.datasets.files.problems.api import (
    read_constrained,
    read_nnls,
    read_nqp,
    read_problem,
    read_qp,
)
from cdlab.datasets.files.problems.names import guess_kind
from cdlab.datasets.files.returns import Returns, read_returns
from cdlab.datasets.files.saved import save_npz
from cdlab.datasets.files.source import Source
from cdlab.datasets.files.tables.kinds import Column
from cdlab.datasets.generators.constrained import make_constrained
from cdlab.datasets.generators.family import Family, Parameter
from cdlab.datasets.generators.nqp import FAMILIES, make_nqp
from cdlab.datasets.generators.portfolio import make_portfolio
from cdlab.datasets.generators.svm import make_svm, svm_decision
from cdlab.datasets.limits import MAX_FILE_BYTES
from cdlab.datasets.problem import Problem
from cdlab.datasets.samples.api import as_samples
from cdlab.datasets.samples.data import Mode, Samples
from cdlab.datasets.samples.guess import SampleGuess, guess_samples
from cdlab.solvers.core.entry import shorten_signatures as _shorten_signatures

__all__ = [
    "FAMILIES",
    "MAX_FILE_BYTES",
    "AmbiguityError",
    "Column",
    "Contents",
    "Family",
    "ImageSet",
    "Layout",
    "Matrix",
    "Mode",
    "Parameter",
    "Problem",
    "Returns",
    "SampleGuess",
    "Samples",
    "Source",
    "as_samples",
    "guess_kind",
    "guess_samples",
    "has_cbcl",
    "image_layouts",
    "images_from_matrix",
    "install_cbcl",
    "load_faces",
    "make_cartoons",
    "make_constrained",
    "make_nqp",
    "make_portfolio",
    "make_product",
    "make_svm",
    "make_swimmers",
    "read_array",
    "read_constrained",
    "read_files",
    "read_images",
    "read_matrix",
    "read_nnls",
    "read_nqp",
    "read_problem",
    "read_qp",
    "read_returns",
    "save_npz",
    "svm_decision",
]

_shorten_signatures(globals()[name] for name in __all__)
