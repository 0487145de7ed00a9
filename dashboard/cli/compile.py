"""`cdlab compile`: compile every kernel, so that no page or script has to wait for one."""

import argparse
import os

from cdlab.dashboard.cli.console import INTERRUPTED, show, tell

_DESCRIPTION = """\
Compile all the solvers now, for example before a class. Otherwise each is compiled when it is first
used, which takes some seconds. The first time takes a few minutes. Repeat it after an upgrade of
cdlab or of Numba.

The machine code is kept beside the package, or in your cache folder if that is read-only, or in
NUMBA_CACHE_DIR if you set that. It is for this kind of processor, and for users who can write to
that folder."""


def main(arguments: list[str]) -> int:
    argparse.ArgumentParser(
        prog="cdlab compile",
        description=_DESCRIPTION,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    ).parse_args(arguments)
    os.environ["CDLAB_ALWAYS_COMPILE"] = "1"  # or small problems would be interpreted
    from tqdm import tqdm

    from cdlab.dashboard.server.sample_calls import sample_calls

    try:
        with tqdm(sample_calls().items(), unit="group", disable=None) as groups:
            for name, call in groups:
                groups.set_postfix_str(name)
                call()
    except KeyboardInterrupt:
        tell("Stopped. What was compiled is kept, so the next run goes on.")
        return INTERRUPTED
    show("The solvers are compiled.")
    return 0
