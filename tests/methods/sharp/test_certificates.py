import json
import subprocess
import sys

import pytest
from command import LEVELS, data, run

import boundcalc as bc
from boundcalc.files.certificates import checksum


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path = tmp_path_factory.mktemp("certificate") / "proof.json"
    return path, data(f"solve {LEVELS} --set n=12 --lambda 200 --confidence 0.9 --certificate {path}")["bounds"][
        "sharp"
    ]


@pytest.mark.slow
def test_a_certificate_proves_the_same_values_with_no_solver(saved):
    path, solved = saved
    verified = data(f"verify {path}")["bounds"]["sharp"]
    assert all(verified[key] == solved[key] for key in ("upper", "worst_case_at_least", "budget", "lambda_min"))
    code = f"import sys, boundcalc; boundcalc.verify({str(path)!r})\n"
    code += "print([m for m in sys.modules if m.endswith(('solver', 'sharp.search', 'chains')) and 'boundcalc' in m])"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"


def scale(proof, factor):
    for chain in proof["chains"]:
        chain[3] = [x * factor for x in chain[3]]


FORGERIES = {
    "a smaller h": lambda c: scale(c["proofs"]["upper"], 0.99),
    "a larger lower h": lambda c: scale(c["proofs"]["slowest"], 1.01),
    "one smaller state": lambda c: c["proofs"]["upper"]["chains"][0][3].__setitem__(-1, 0.5),
    "NaN": lambda c: scale(c["proofs"]["upper"], float("nan")),
    "a missing level": lambda c: c["proofs"]["upper"]["chains"].pop(),
    "inheriting from a faster chain": lambda c: c["proofs"]["upper"]["chains"].reverse(),
    "a smaller K": lambda c: c["proofs"]["upper"]["edges"].pop(),
    "a smaller claim": lambda c: c["claims"].update(upper="1000"),
    "a shorter budget": lambda c: c["proofs"].update(generations=c["proofs"]["generations"] // 2),
    "a harder question": lambda c: c["question"].update(z="(n-j)/(3*n)"),
    "a negative rate": lambda c: c["proofs"]["upper"].update(rate=-0.5),
    "a confidence above 1": lambda c: c["question"].update(confidence="2"),
    "more levels, in λ": lambda c: c["question"].update(m="n + lambda", z="max(1, n-j)/(e*n)"),
    "a malformed problem": lambda c: c.update(question={"problem": {"name": "", "m": "3", "s": "1", "requires": True}}),
    "no list": lambda c: c["proofs"]["upper"].update(chains=3),
}


@pytest.mark.parametrize("forgery", FORGERIES)
def test_forgeries_are_refused_even_with_a_fresh_checksum(saved, tmp_path, forgery):
    content = json.loads(saved[0].read_text())
    FORGERIES[forgery](content)
    (tmp_path / "forged.json").write_text(json.dumps(content | {"sha256": checksum(content)}))
    done = run(f"verify {tmp_path / 'forged.json'}")
    assert done.exit_code == 1 and "refused" in done.stderr and "checksum" not in done.stderr
    if "h" in forgery.split() or "state" in forgery:
        assert "inequality" in done.stderr


def test_any_edit_is_refused(saved, tmp_path):
    (tmp_path / "edited.json").write_text(saved[0].read_text().replace('"1/3"', '"2/6"'))
    assert "checksum" in run(f"verify {tmp_path / 'edited.json'}").stderr
    (tmp_path / "other.json").write_text("[1]")
    assert run(f"verify {tmp_path / 'other.json'}").exit_code == 2


@pytest.mark.parametrize(
    "options",
    [
        {"problem": "onemax", "n": 20},
        {"problem": "leadingones", "n": 20, "algorithm": "umda"},
        {"z": [0.5, 0.01, 0.2], "delta": 0.5, "gamma0": 0.25},
        {"problem": bc.Problem("Mine", "n+1", "1/(e*n)"), "n": 9, "selection": bc.Selection("mine", "min(1, 5 gamma)")},
    ],
)
def test_every_kind_of_question_is_saved_whole(options, tmp_path):
    result = bc.solve(**options)
    result.save_certificate(tmp_path / "proof.json")
    assert bc.verify(tmp_path / "proof.json").sharp.upper.decimal == result.sharp.upper.decimal
