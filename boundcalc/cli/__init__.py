"""The command line and the REPL."""

import atexit
import gc


def main() -> None:
    # Importing SymPy makes many objects and no garbage. Looking for some, then and at exit, is a third of a short run.
    gc.set_threshold(400_000)
    atexit.register(gc.freeze)
    from boundcalc.cli.commands import app

    app(prog_name="boundcalc")
