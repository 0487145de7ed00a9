"""The commands of `cdlab`, one module each. Plain `cdlab`, which serves the app, is `launcher.py`.

A command's module has `main(arguments)`, which returns the exit code. It imports the library only
once its flags are parsed, so that `--help` answers at once.
"""

from importlib import import_module

# Each command's name, which is also its module's, and its line in `cdlab --help`.
COMMANDS: dict[str, str] = {
    "solve": "solve the problem in a file",
    "race": "compare methods on a file's problem, or on a generated one",
    "factorize": "find non-negative factors of a matrix, a tensor or images",
    "course": "write the lessons as static files, which need no server",
    "compile": "compile every solver now, for example before a class",
}


def run(command: str, arguments: list[str]) -> int:
    """Run one of `COMMANDS`, and return its exit code."""
    return int(import_module(f"{__name__}.{command}").main(arguments))


def overview() -> str:
    """The list of commands for `cdlab --help`."""
    lines = [f"  cdlab {name:<10} {summary}" for name, summary in COMMANDS.items()]
    return "\n".join(["commands, each with its own --help:", *lines])
