"""`cdlab course FOLDER`: write the Learn page's course as static files."""

import argparse
import signal
from pathlib import Path
from urllib.parse import urlsplit

from cdlab.dashboard.cli.console import FAILED, INTERRUPTED, fail, progress_bar, show, signals_to


def main(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(
        prog="cdlab course",
        description="Write the whole course as static files, for a learning platform, a static "
        "host or a memory stick. Students open index.html. It takes a few minutes, in which the "
        "solvers compute every figure at every position of its sliders.",
    )
    parser.add_argument(
        "folder",
        metavar="FOLDER",
        type=Path,
        help="where to write. An earlier export there is replaced, and other files are left alone",
    )
    parser.add_argument(
        "--server",
        metavar="URL",
        type=_server_address,
        help="the address of a cdlab that the students can reach, for the lessons' links to larger "
        "runs (default: show the command that opens each run)",
    )
    options = parser.parse_args(arguments)
    from cdlab.dashboard.learn.export.folder import FolderError

    try:
        with signals_to(signal.default_int_handler):  # being terminated tidies up as Ctrl-C does
            show(_export(options.folder.expanduser(), options.server or ""))
    except FolderError as error:
        return fail(parser.prog, str(error), FAILED)
    except OSError as error:
        return fail(parser.prog, f"cannot write to {options.folder}: {error.strerror}.", FAILED)
    except KeyboardInterrupt:
        return fail(parser.prog, "interrupted, and no partial course is left.", INTERRUPTED)
    return 0


def _export(folder: Path, server: str) -> str:
    """Write the course, and return what to tell the user."""
    from cdlab.dashboard.learn.course import LESSONS
    from cdlab.dashboard.learn.export import pages, recording
    from cdlab.dashboard.learn.export.folder import check_folder, write_folder

    check_folder(folder, pages.page_names())  # now, and not only after minutes of work
    settings = {slug: recording.settings_of(lesson) for slug, lesson in LESSONS.items()}
    recordings = {}
    with progress_bar(sum(map(len, settings.values())), "figures") as bar:
        for number, (slug, lesson) in enumerate(LESSONS.items(), 1):
            bar.set_description(f"Lesson {number:2} of {len(LESSONS)}")
            recordings[slug] = recording.record(lesson, settings[slug], bar.update)
    files = pages.course_files(recordings, server)
    size = write_folder(folder, files)
    return (
        f"Wrote {len(LESSONS)} lessons in {len(files)} files, {size / 1e6:.1f} MB. "
        f"Open {(folder / 'index.html').resolve().as_uri()}"
    )


def _server_address(text: str) -> str:
    try:
        parts = urlsplit(text)
        usable = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        usable = False
    if not usable or any(sign in "?#" or sign.isspace() for sign in text):
        raise argparse.ArgumentTypeError(
            f"{text!r} is not the app's address. Give one such as https://example.org/cdlab, "
            "without a query."
        )
    if parts.username is not None:
        raise argparse.ArgumentTypeError("leave out the login, which every student could read.")
    return text
