"""A guard for changes that should change no answer. It stores the JSON and the text of many, and compares them later.

python benchmarks/unchanged.py store FILE [RANDOM]     before the change
python benchmarks/unchanged.py compare FILE            after it

Beside the commands below, it takes RANDOM questions from the search for wrong values. A new JSON key is no difference.
"""

from __future__ import annotations

import json
import os
import random
import shlex
import sys
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

ROOT = Path(__file__).parent.parent
sys.path.insert(0, str(ROOT / "tests"))

from command import LEVELS, run  # noqa: E402
from search import questions  # noqa: E402

RATES = "--delta 1/3 --gamma0 1/2"
SIMULATED = "--seed 1 --runs 4 --jobs 1"
COMMANDS = f"""
solve {LEVELS}
solve {LEVELS} --set n=100 --steps
solve {LEVELS} --set n=100 --lambda 1000 --steps
solve {LEVELS} --set n=30 --lambda 300 --confidence 0.99 --method sharp
solve {LEVELS} --lambda '200 ln(n)' --steps
solve {LEVELS} --set n=0
solve --z 1/3 --m n {RATES} --set n=40
solve --z '1/(e n)' --m n+1 --delta 3 --gamma0 1/4 --steps
solve --z '1/2, 1/4, 1/n' --delta 1 --gamma0 1/4 --set n=9 --steps
solve --z '1/9, 1/4, 1/n' {RATES} --set n=9
solve --z 1e-6 --m 5 --delta 2e-1 --gamma0 mu/lambda --mu 4000
solve --z '2^-j' --m n {RATES} --steps
solve --z 'min(1/7, (n-j)/n)' --m n {RATES} --set n=50
solve --z '(2+(-1)^j)/(4n)' --m n {RATES} --steps
solve --z '1/lambda' --m n {RATES} --set n=20
solve --z 'j/n' --first-level 0 --m n {RATES}
solve --z '2 j/n' --m n {RATES} --set n=10 --method sharp
solve --z 1/n --m n --delta 1 --gamma0 3/4 --set n=10 --method sharp
solve --z 1/n --m n/2 {RATES} --set n=7
solve --z 1/n --m n {RATES} --assume 'n <= 3' --assume 'n >= 5'
solve --z 1/n --m n {RATES} --pc 1/2 --set n=5
solve --z-file examples/levels.csv --delta 1/2 --gamma0 1/4
solve --s '1/(e*n)' --m n+1 --p0 1/e --selection comma --pressure 8 --pc 1/4 --set n=50
solve --s s --m m --p0 p0 --steps
solve --problem onemax --steps
solve --problem onemax --set n=100 --steps
solve --problem onemax --pressure 2 --set n=100 --steps
solve --problem onemax --pressure 8 --delta 1 --gamma0 1/2 --set n=100
solve --problem onemax --mu 50 --set n=100
solve --problem onemax --chi 60 --set n=100
solve --problem onemax --selection linear-ranking --set n=30
solve --problem onemax --selection linear-ranking --pc 1 --chi chi --method level-based
solve --problem leadingones --pc 1 --pressure 30 --set n=60 --steps
solve --problem leadingones --pc 1/2 --crossover one-point --selection comma --set n=20
solve --problem jump --set r=3 --set n=40 --selection exponential-ranking --pressure 9
solve --problem jump --keep r --pressure 8
solve --problem jump --set r=2 --set n=20 --pc 1
solve --problem royalroad --set r=2 --set n=20 --chi 0.4 --selection linear-ranking --pressure 2
solve --problem sorting --set n=12 --chi 2 --steps
solve --problem unimodal --pressure 8
solve --problem linear --set n=20 --lambda 300
solve --problem localoptimum --pressure 8 --p0 1/2
solve --problem maxcut --set n=10 --set edges=20
solve --problem weighted-maxsat --set n=10 --set weight=20
solve --instance examples/small.cnf --pressure 8
solve --problem toy --set n=100 --steps
solve --problem toy --set n=100 --lambda 1001
solve --algorithm umda --problem leadingones --set n=50 --steps
solve --algorithm umda --problem onemax --set n=2000
solve --algorithm umda --problem onemax --mu 10 --set n=30
solve --algorithm umda --problem jump
check {LEVELS} --set n=10 {SIMULATED}
check {LEVELS} --set n=10 --method sharp {SIMULATED}
check --problem onemax --pressure 8 --lambda 100 --set n=20 {SIMULATED}
check --problem onemax --pressure 2 --set n=10 {SIMULATED}
check --problem onemax --s 1 --set n=20 {SIMULATED}
check --problem leadingones --selection comma --pressure 6 --pc 1/4 --lambda 60 --set n=12 {SIMULATED}
check --problem jump --set r=2 --selection exponential-ranking --pressure 9 --lambda 50 --set n=12 {SIMULATED}
check --problem royalroad --set r=2 --selection linear-ranking --chi 0.3 --lambda 50 --set n=12 {SIMULATED}
check --problem sorting --pressure 8 --lambda 30 --pc 1/4 --set n=7 {SIMULATED}
check --problem linear --pressure 8 --lambda 30 --set n=20 {SIMULATED}
check --problem unimodal --pressure 8 --lambda 30 --set n=20 --set ell=15 {SIMULATED}
check --problem maxsat --pressure 8 --lambda 10 --set n=30 --set clauses=90 {SIMULATED}
check --problem weighted-maxcut --pressure 8 --lambda 10 --set n=20 --set weight=90 {SIMULATED}
check --instance examples/small.cnf --pressure 8 --lambda 4 {SIMULATED}
check --problem localoptimum --s 1/9 --m 6 --p0 1/2 --pressure 8 {SIMULATED}
check --problem toy --set n=3000 --lambda 20 {SIMULATED}
check --algorithm umda --problem leadingones --set n=20 --lambda 60 {SIMULATED}
tune --problem onemax --set n=30
tune --problem leadingones --selection comma --set n=20
tune --problem onemax --selection linear-ranking --set n=20 --method level-based
tune --problem onemax --selection comma --set n=20 --method level-based
tune --algorithm umda --problem leadingones --set n=20
tune {LEVELS} --set n=20
tune --problem onemax
sweep {LEVELS} --over n=10..10000 --points 7 --method level-based
sweep {LEVELS} --set n=20 --over lambda=30,300,3000 --confidence 0.9
sweep --problem onemax --pressure 8 --over n=10..1000 --points 5
sweep --problem jump --set n=30 --over r=1..4 --method level-based
sweep --problem onemax --set n=20 --over selection=tournament,comma,linear-ranking --method level-based
sweep --problem onemax --set n=10 --lambda 40 --over pressure=2..8 --points 3 {SIMULATED}
sweep --algorithm umda --problem leadingones --over n=10,20 --method level-based
selection --selection tournament --delta 1/2 --set n=100
selection --selection comma --pressure 6 --p0 1/e --pc 1/4
selection --selection exponential-ranking --pc 1 --epsilon 1/2 --p0 1/2
selection --selection linear-ranking --pressure 2
selection --pressure k --chi chi
verify tests/stored/certificate-1.json
table
list
"""


def drawn(seed: int) -> str:
    question = questions.draw(random.Random(seed))
    words = ["solve", "--steps", "--method", "level-based" if seed % 8 else "all"]
    for name, text in question.options.items():
        words += ["--lambda" if name == "lam" else "--" + name.replace("_", "-"), text]
    words += [f"--set={name}={text}" for name, text in question.values.items()]
    words += [f"--assume={text}" for text in question.assume] + [f"--keep={name}" for name in question.keep]
    return shlex.join(words)


def answer(line: str) -> dict[str, object]:
    try:
        done = run(f"{line} --format json")
        found = {"exit": done.exit_code, "error": done.stderr, "json": json.loads(done.stdout or "null")}
        if line in COMMANDS:
            found |= {format: run(f"{line} --format {format}").stdout.splitlines() for format in ("text", "latex")}
    except Exception as error:
        return {"exit": repr(error)}
    return found


def differences(old: object, new: object, path: str = "") -> Iterator[str]:
    if isinstance(old, dict) and isinstance(new, dict):
        for key, part in old.items():
            yield from differences(part, new.get(key, "(missing)"), f"{path}.{key}")
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for index, pair in enumerate(zip(old, new, strict=True)):
            yield from differences(*pair, f"{path}[{index}]")
    elif old != new:
        yield f"  {path}\n    was {str(old)[:400]}\n    is  {str(new)[:400]}"


def answers(lines: list[str]) -> dict[str, object]:
    os.chdir(ROOT)
    with ProcessPoolExecutor() as pool:
        return dict(zip(lines, pool.map(answer, lines), strict=True))


def main(action: str, file: str, count: str = "0") -> int:
    path = Path(file).absolute()
    if action == "store":
        path.write_text(json.dumps(answers([*COMMANDS.strip().splitlines(), *map(drawn, range(int(count)))])))
        return 0
    stored, changed = json.loads(path.read_text()), 0
    for line, new in answers(list(stored)).items():
        if found := list(differences(stored[line], new)):
            changed += 1
            print(line, *found, sep="\n")
    print(f"{changed} of {len(stored)} answers have changed")
    return int(changed > 0)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
