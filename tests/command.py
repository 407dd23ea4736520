"""Running the command line, in this process or in its own."""

import json
import os
import shlex
import subprocess
import sys

from typer.testing import CliRunner

from boundcalc.cli.commands import app

LEVELS = "--z '(n-j)/(e*n)' --first-level 0 --m n+1 --delta 1/3 --gamma0 1/2"


def run(line, **options):
    return CliRunner().invoke(app, shlex.split(line), catch_exceptions=False, **options)


def data(line):
    return json.loads(run(f"{line} --format json").stdout)


def spawn(line, python=(), env=None, **options):
    command = [sys.executable, *python, "-m", "boundcalc", *shlex.split(line)]
    return subprocess.run(
        command, capture_output=True, text=True, env={**os.environ, **(env or {})}, timeout=120, **options
    )
