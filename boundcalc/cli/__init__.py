"""The command line and the REPL."""

import atexit
import gc
import io
import sys


def main() -> None:
    # Importing SymPy makes many objects and no garbage. Looking for some, then and at exit, is a third of a short run.
    gc.set_threshold(400_000)
    atexit.register(gc.freeze)
    from boundcalc.cli.commands import app
    from boundcalc.cli.output import complain, writing
    from boundcalc.model.errors import BoundcalcError

    if isinstance(sys.stdout, io.TextIOWrapper):  # Rich cuts a line with an ellipsis, whatever the encoding
        sys.stdout.reconfigure(errors="replace")
    try:
        with writing():  # for Typer's own texts, such as the help
            app(prog_name="boundcalc", windows_expand_args=False)  # 2*n is no pattern of files
    except BoundcalcError as error:  # outside a command, as when a piped script cannot be read
        complain(error)
        raise SystemExit(2) from None
