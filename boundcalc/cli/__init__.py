"""The command line and the REPL."""

import atexit
import gc


def main() -> None:
    # Importing SymPy makes many objects and no garbage. Looking for some, then and at exit, is a third of a short run.
    gc.set_threshold(400_000)
    atexit.register(gc.freeze)
    from boundcalc.cli.commands import app
    from boundcalc.cli.output import OutputError, complain, writing

    try:
        with writing():  # for Typer's own texts, such as the help
            app(prog_name="boundcalc")
    except OutputError as error:
        complain(error)
        raise SystemExit(2) from None
