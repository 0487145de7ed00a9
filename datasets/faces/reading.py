"""The user's own images: files, folders and archives, which are never unpacked to disk."""

import io
import os
import re
import tarfile
from collections import Counter
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

import numpy as np
from PIL import Image

from cdlab.datasets import limits
from cdlab.datasets.faces.decoding import (
    grey_pixels,
    has_no_white_level,
    is_inverted,
    open_image,
    upright_shape,
    why_unread,
)
from cdlab.datasets.faces.image_set import ImageSet, fitted_shape, shrinking_note
from cdlab.datasets.files.errors import curable, located, parsing
from cdlab.datasets.files.source import (
    ZIP_SIGNATURE,
    Files,
    Source,
    each_file,
    open_source,
    open_zip,
    read_member,
)
from cdlab.datasets.limits import require_at_most
from cdlab.solvers import InputError
from cdlab.solvers.core.arrays import Array
from cdlab.solvers.core.validation import as_count

_MOST_FILES = 3 * limits.MAX_IMAGES  # leaves room for the files that macOS adds to archives
_NOTES_IN_ERROR = 3  # enough to show why nothing was read
_TAR_SIGNATURE, _TAR_SIGNATURE_PLACE = b"ustar", 257
_DIGITS = 20  # numbers in names are padded to this length, so that they sort as text


def read_images(
    files: Files, *, shape: tuple[int, int] | None = None, max_side: int | None = None
) -> ImageSet:
    """Read images as grey values of one size, in the natural order of their names.

    They are turned upright, laid on white, and cropped about their centres.

    Parameters
    ----------
    files : path, open file, bytes or Source, or an iterable of these
        Each is an image (PNG, JPEG, PGM, BMP, GIF, TIFF, WebP or AVIF), a folder, or a ZIP or tar
        archive.
    shape : tuple of int, optional
        The (height, width) to bring them to. By default it is the commonest one.
    max_side : int, optional
        Shrink that shape so that neither side is longer than this.

    Returns
    -------
    ImageSet
        With the files' names, and notes on those that were skipped, cropped or shrunk.

    Raises
    ------
    InputError
        If there is no image, or there are more images or pixels than the limits allow.

    Examples
    --------
    >>> from cdlab.datasets import read_images
    >>> pgm = b"P2 2 1 255 0 255 "
    >>> read_images(pgm).images.tolist()
    [[[0.0, 1.0]]]
    """
    sources = sorted(_each_source(files), key=lambda source: _natural_order(source.name))
    images, notes = [], []
    for source in sources:
        image = _open_or_none(source)
        if image is None:
            notes.append(f"Skipped {source.name}, {why_unread(source.data)}.")
        else:
            images.append((source, upright_shape(image)))
    shapes = Counter(size for _, size in images)
    whole, shape = _common_shape(shapes, shape, max_side) if images else ((0, 0), (0, 0))
    if len(shapes) > 1:
        notes.append(
            f"{len(shapes)} different sizes were cropped and scaled to {whole[0]} × {whole[1]}."
        )
    if shape != whole:
        notes.append(shrinking_note(whole, shape))
    pixels, names = np.empty((len(images), *shape)), list[str]()
    unscaled: dict[int, bool] = {}  # by place, whether white is zero
    for source, _ in images:
        try:
            with located(source.name), parsing():  # Pillow decodes on demand
                image = open_image(source.data)
                without_white = (
                    {len(names): is_inverted(image)} if has_no_white_level(image) else {}
                )
                pixels[len(names)] = grey_pixels(image, shape)
            unscaled |= without_white
            names.append(source.name)
        except InputError as error:
            notes.append(f"Skipped: {error}")
    if not names:
        raise InputError(
            " ".join(
                (
                    "No images were found (PNG, JPEG, PGM, BMP, GIF, TIFF, WebP, AVIF).",
                    *notes[:_NOTES_IN_ERROR],
                )
            )
        )
    notes += _scale_together(pixels, unscaled)
    return ImageSet(pixels[: len(names)], tuple(names), tuple(notes))


def _scale_together(pixels: Array, unscaled: dict[int, bool]) -> list[str]:
    """In place. One white for all, so that a dim image stays dimmer than a bright one."""
    white = max([1.0, *(float(pixels[i].max()) for i in unscaled)])
    notes = [f"The images that do not say what is white were all divided by {white:g}."] * (
        white > 1
    )
    if any(pixels[i].min() < 0 for i in unscaled):
        notes.append("Negative pixel values were raised to 0.")
    for i, inverted in unscaled.items():
        scaled = np.maximum(pixels[i] / white, 0)
        pixels[i] = 1 - scaled if inverted else scaled
    return notes


def _common_shape(
    shapes: Counter[tuple[int, int]], shape: tuple[int, int] | None, max_side: int | None
) -> tuple[tuple[int, int], tuple[int, int]]:
    """The shape for all the images, given how many have each: before and after `max_side`."""
    count = shapes.total()
    require_at_most(count, limits.MAX_IMAGES, "images")
    decoded = sum(height * width * times for (height, width), times in shapes.items())
    require_at_most(decoded, limits.MAX_DECODED_PIXELS, "pixels in all images")
    commonest = max(shapes, key=lambda size: (shapes[size], -size[0] * size[1]))
    height, width = (as_count(side, "shape", least=1) for side in shape or commonest)
    longest = None if max_side is None else as_count(max_side, "max_side", least=1)
    whole = height, width
    height, width = fitted_shape(whole, longest)
    if count * height * width > limits.MAX_ENTRIES:
        raise curable(
            f"{count:,} images of {height} × {width} go past the limit of {limits.MAX_ENTRIES:,} "
            "pixels. Shrink them, or use fewer.",
            "To shrink them, pass max_side=.",
        )
    return whole, (height, width)


def _open_or_none(source: Source) -> Image.Image | None:
    if PurePosixPath(source.name).name.startswith("._"):
        return None
    try:
        return open_image(source.data)
    except InputError as error:
        raise InputError(f"{source.name}: {error}") from None
    except (OSError, ValueError, SyntaxError):
        return None


def _each_source(files: Files) -> Iterator[Source]:
    count = size = 0
    for file in each_file(files):
        folder = isinstance(file, str | os.PathLike) and Path(file).is_dir()
        for source in _in_folder(Path(str(file))) if folder else _unpacked(open_source(file)):
            count, size = count + 1, size + len(source.data)
            require_at_most(count, _MOST_FILES, "files")
            require_at_most(size, limits.MAX_UNPACKED_BYTES, "bytes when unpacked")
            yield source


def _in_folder(folder: Path) -> Iterator[Source]:
    for path in folder.rglob("*"):
        if path.is_file():
            yield Source(path.relative_to(folder).as_posix(), open_source(path).data)


def _unpacked(source: Source) -> Iterator[Source]:
    """The members of an archive, or else the file itself. A link in a tar counts as empty."""
    with located(source.name):
        if source.data.startswith(ZIP_SIGNATURE):
            archive = open_zip(source.data)
            require_at_most(len(archive.infolist()), _MOST_FILES, "files")
            for entry in archive.infolist():
                if not entry.is_dir():
                    yield Source(entry.filename, read_member(archive, entry))
        elif source.data.startswith(_TAR_SIGNATURE, _TAR_SIGNATURE_PLACE):
            with parsing(), tarfile.open(fileobj=io.BytesIO(source.data), mode="r:") as tar:
                for member in tar:
                    plain = member.isreg() and not member.issparse()
                    stream = tar.extractfile(member) if plain else None
                    if not member.isdir():
                        yield Source(member.name, stream.read() if stream else b"")
        else:
            yield source


def _natural_order(name: str) -> list[str]:
    """So that s2/1 comes before s10/1."""
    return [
        part.zfill(_DIGITS) if part.isdigit() else part for part in re.split(r"(\d+)", name.lower())
    ]
