"""`cdlab compile`: compile every kernel, so that no page or script has to wait for one."""

import argparse
import os

from cdlab.dashboard.cli.console import INTERRUPTED, progress_bar, show, tell


def main(arguments: list[str]) -> int:
    argparse.ArgumentParser(
        prog="cdlab compile",
        description="Compile all the solvers now, for example before a class. Otherwise each is "
        "compiled when it is first used, which takes some seconds. This command takes a few "
        "minutes. Repeat it after an upgrade of cdlab or of Numba.",
        epilog="The machine code is kept beside the package, or in your cache folder if that is "
        "read-only, or in NUMBA_CACHE_DIR if you set that. It is for this kind of processor, and "
        "for users who can write to that folder.",
    ).parse_args(arguments)
    os.environ["CDLAB_ALWAYS_COMPILE"] = "1"  # or small problems would be interpreted
    from cdlab.dashboard.server.sample_calls import sample_calls

    calls = sample_calls()
    try:
        with progress_bar(len(calls), "groups") as bar:
            for name, call in calls.items():
                bar.set_description(name)
                call()
                bar.update()
    except KeyboardInterrupt:
        tell("Stopped. What was compiled is kept, so the next run goes on.")
        return INTERRUPTED
    show("The solvers are compiled.")
    return 0
