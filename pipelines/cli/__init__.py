"""The `raylaunch` command.

Each command is a module of this package with a function named `command`, listed in `COMMANDS`. All of them are imported
to print the help, so they import NumPy and everything heavier inside that function.
"""

import atexit
import gc
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import Annotated

import typer

import raylaunch
from raylaunch.errors import InputError

COMMANDS = (
    "run",
    "inspect",
    "edit",
    "compare",
    "calibrate",
    "export",
    "place",
    "evaluate",
    "paper",
    "example",
)

_SETTINGS = {"help_option_names": ["-h", "--help"], "max_content_width": 110}


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the `raylaunch` command. It always ends in SystemExit."""
    app = _new_app()
    app.callback()(_root)
    for name in COMMANDS:
        app.command(name)(import_module(f"{__name__}.{name}").command)
    _call(app, arguments, "raylaunch")


def main_of(name: str, program: str) -> None:
    """Run one command as a program of its own."""
    app = _new_app()
    app.command(context_settings=_SETTINGS)(import_module(f"{__name__}.{name}").command)
    _call(app, None, program)


def _new_app() -> typer.Typer:
    return typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings=_SETTINGS,
    )


def _show_version(asked: bool) -> None:
    if asked:
        print(f"raylaunch {raylaunch.__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", help="Show the version and exit.", callback=_show_version, is_eager=True)
    ] = False,
) -> None:
    """Exact indoor multipath and bit-error coverage maps from a building file.

    To start: raylaunch example demo && raylaunch run demo/office.obj
    """


def tune_process() -> None:
    """For the command as a program, not for a caller of `main`."""
    # Blocks of links already fill every core; threads of the linear algebra library would only get in their way.
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    # Imports make half a million objects that live to the end. Searching them for cycles costs most of a second.
    gc.set_threshold(100_000, 10, 50)
    atexit.register(gc.freeze)
    # A thread back from a kernel waits this long for the interpreter, with its core idle. Python's own 5 ms adds up.
    sys.setswitchinterval(0.0005)


def _call(app: typer.Typer, arguments: Sequence[str] | None, program: str) -> None:
    """Bad input exits with 2 and a failure of the machine with 1, each with one message. A bug keeps its traceback."""
    if arguments is None:
        tune_process()
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # a name that the terminal's code page lacks must not end a run
            stream.reconfigure(errors="backslashreplace")
    try:
        app(args=arguments, prog_name=program)
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        raise SystemExit(2) from None
    except MemoryError:
        print("error: out of memory. Use fewer receivers, --threads or trace.max_paths.", file=sys.stderr)
        raise SystemExit(1) from None
    except OSError as error:
        where = f"{error.filename}: " if error.filename else ""
        print(f"error: {where}{error.strerror or error}.", *getattr(error, "__notes__", ()), file=sys.stderr)
        raise SystemExit(1) from None
