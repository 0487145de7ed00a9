"""The matrix, tensor or images that `factorize` and `race` were given, as on the Faces page."""

import tarfile
import zipfile
import zlib
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cdlab.dashboard.cli.flags import HINTS, Flags
from cdlab.dashboard.cli.runs.files import File, built_in, given_files
from cdlab.dashboard.faces.fitting.models import model_data
from cdlab.dashboard.faces.saved_file import saved_kind, saved_shape
from cdlab.datasets import (
    Samples,
    as_samples,
    load_faces,
    read_files,
    read_images,
    read_matrix,
)
from cdlab.solvers import InputError

_IMAGES = (".png", ".jpg", ".jpeg", ".pgm", ".bmp", ".gif", ".tif", ".tiff", ".webp", ".avif")
_TARS = (".tar", ".tgz", ".tar.gz", ".tar.bz2")
_MATRIX_MARKET = (".mtx", ".mtx.gz")  # a picture beside one of these is not the data
_LAYOUT = ("sample_axis", "negative", "shape", "by_column", "invert", "max_side")


@dataclass(frozen=True)
class Factorization:
    """What to fit. `model` is a key of the Faces page's `MODELS`."""

    samples: Samples
    model: str
    rank: int
    options: dict[str, Any]  # of the solver

    @property
    def data(self) -> Any:
        return model_data(self.model, self.samples)


def load(flags: Flags) -> Factorization:
    """Take the flags that describe the factorization. The caller must have taken all others."""
    if "rank" not in flags:
        raise InputError("Give the number of components, as in --rank 5.")
    rank, options = flags.pop("rank"), flags.take("loss", "init")
    as_tensor = flags.pop("tensor", False)
    samples = _read(flags)
    model = "kl" if options.get("loss") == "kl" else "nmf"
    if as_tensor or samples.is_tensor:
        if len(samples.shape) < 2:
            raise InputError(f"--tensor needs three modes, and these are {samples.description}.")
        if options.pop("loss", None) == "kl":
            raise InputError("--loss kl is for a matrix, and a tensor is fitted by least squares.")
        model = "tensor"
    options |= {"missing": "ignore"} if samples.missing else {}
    return Factorization(samples, model, rank, options)


def _read(flags: Flags) -> Samples:
    if built_in(flags, ["orl"]):
        side = flags.pop("max_side")
        flags.require_all_taken("the ORL faces")
        return as_samples(load_faces("orl") if side is None else load_faces("orl").reduced(side))
    files, kind = given_files(flags), flags.pop("read_as")
    if _are_images(files):
        if kind not in (None, "images"):
            raise InputError(f"--read-as {kind} cannot be used with image files.")
        options = flags.take("shape", "max_side")
        flags.require_all_taken("image files")
        return as_samples(read_images(files, **options))
    hints, layout = flags.take(*HINTS), flags.take(*_LAYOUT)
    selection = {"missing": "nan", **flags.take("name", "exclude", "na_values", "missing")}
    flags.require_all_taken("a factorization")
    contents = read_files(files, **hints, sparse=True, mixed=True)
    matrix = read_matrix(contents, **selection)
    of_images = sorted(layout.keys() - {"sample_axis", "negative"})
    if of_images and kind not in (None, "images"):
        raise InputError(f"--{of_images[0].replace('_', '-')} is for images only.")
    usual: dict[str, Any] = {"by_column": flags.files[0].lower().endswith(".mat")}
    if contents.saved and (stated := saved_kind(matrix, contents.arrays)):
        usual = {"kind": stated.kind, "sample_axis": stated.sample_axis, "by_column": False}
        usual |= {"shape": saved_shape(contents.arrays)} if stated.kind == "images" else {}
    if kind := "images" if of_images else kind:
        usual["kind"] = kind
    return as_samples(matrix, **usual | layout)


def _are_images(files: list[File]) -> bool:
    """Told by the names, since a folder or an archive may hold either images or a matrix."""
    names = [name.lower() for file in files for name in _names_in(file)]
    if any(name.endswith(_MATRIX_MARKET) for name in names):
        return False
    return any(name.endswith(_IMAGES) for name in names)


def _names_in(file: File) -> list[str]:
    """For a damaged archive only its own, and the reader then says what is wrong."""
    with suppress(OSError, ValueError, EOFError, zlib.error, zipfile.BadZipFile, tarfile.TarError):
        if isinstance(file, Path) and file.is_dir():
            return [path.name for path in file.rglob("*")]
        if isinstance(file, Path) and file.suffix.lower() == ".zip":
            with zipfile.ZipFile(file) as archive:
                return archive.namelist()
        if isinstance(file, Path) and file.name.lower().endswith(_TARS):
            with tarfile.open(file) as tar:
                return tar.getnames()
    return [file.name]
