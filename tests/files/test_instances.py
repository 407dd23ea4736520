import itertools
import random
from types import SimpleNamespace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import boundcalc as bc
from boundcalc.components.problems.maxcut import MaxCut
from boundcalc.components.problems.maxsat import MaxSat
from boundcalc.files import instances, storage


def parse(text, problem=None):
    key, instance = instances.parse(text, "f", problem)
    return SimpleNamespace(problem=key, **vars(instance))


def test_cnf():
    found = parse("c SATLIB\np cnf 4  3 \n 1 -2 0 2\n3\n4 0\n-1 -4 0\n%\n0\n")
    assert (found.problem, found.sizes, found.data) == (
        "maxsat",
        {"n": 4, "clauses": 3},
        [[1, -2], [2, 3, 4], [-1, -4]],
    )


@pytest.mark.parametrize(
    "text",
    [
        "p edge 3 2\ne 1 2\ne 2 3\n",
        "p col 3 4\ne 1 2\ne 2 1\ne 2 3\ne 3 2\n",
        "p edge 3 2\ne 1 2\ne 2 1\ne 2 3\ne 3 2\n",
        "# a path\n7 8\n8 9\n",
        "My graph\nsource,target\n1,2\n2.0,3\n",
        "from;to\na;b\nb;c\n",
        "0 1 {}\n1 2 {}\n",
        "3 2\n1 2 1\n2 3 1\n",
        "3\n1 2\n2 3\n",
        "3\n2\n0 1\n1 2\n",
        "u,v\na,b\nb,c\n",
        "u,v\nv,w\n",
        "a,b\n1,2\n2,3\n",
        "source,target\nNew York,Boston\nBoston,San Diego\n",
        '"from","to"\n"Paris, Texas","Rome"\n"Rome","Paris, France"\n',
        "New York\tBoston\nBoston\tSan Diego\n",
        '"New York" Boston\nBoston "San Diego"\n',
        "person,friend,weight\nann,bob,1\nbob,eve,1.0\n",
        ",source,target\n0,a,b\n1,b,c\n",
        ",0,1\n0,7,8\n1,8,9\n",
        ",0,1\n0,ann,bob\n1,bob,eve\n",
        "0,1\nann,bob\nbob,eve\n",
        ",one,other\n4,7,8\n9,8,9\n",
        "0,a,b\n1,b,c\n",
        '"from" "to"\n"1" "a" "b"\n"2" "b" "c"\n',
        "Id,Target,Source,Type,Weight\n0,b,a,Undirected,1.0\n1,c,b,Undirected,1.0\n",
        "Edges;;\n;;\n;Source;Target\n;1;2\n;2;3\n",
        "a b {'color': 'red, dark', 'weight': 1.0}\nb c {'year': 2007}\n",
        "(0, 0) (0, 1) {}\n(0, 1) (0, 2) {}\n",
        "1 2 # first\n2 3 # 2nd\n",
        "# Nodes: 3 Edges: 2\n5\t6\n6\t7\n",
        "%%MatrixMarket matrix coordinate pattern symmetric\n% a path\n3 3 2\n1 2\n2 3\n",
        "%%MatrixMarket matrix coordinate real general\n3 3 4\n1 2 1.0e+00\n2 1 1\n2 3 1\n3 2 1\n",
        "3 3 2\n1 2\n2 3\n",
        "3 2\na b\nb c\n",
        "3 2\n1\t2\t1\n2\t3\t1\n",
        "\ta\tb\n0\t3\t7\n1\t7\t9\n",
        "\tsource\ttarget\n0\t3\t7\n1\t7\t9\n",
        '"V1" "V2"\n"1" 3 7\n"2" 7 9\n',
        "0,1,2\nann,bob,1\nbob,eve,1\n",
        "% sym unweighted\n% 2 3 3\n1 2\n2 3\n",
        "source,target,timestamp\n1,2,1700000000\n2,3,1700000500\n",
        "# SRC DST UNIXTS\n1 2 1700000000\n2 3 1700000500\n",
        "source,target\n1,2\n2,1\n2,3\n3,2\n",
        "# Nodes: 3 Edges: 2\n0\t1\n1\t2\n",
        "# 2 nodes are leaves\n1 2\n2 3\n",
        "Exported,2024\nsource,target\n1,2\n2,3\n",
    ],
)
def test_a_path_in_every_format(text):
    found = parse(text, "maxcut")
    assert (found.sizes, found.data) == ({"n": 3, "edges": 2}, [(0, 1), (1, 2)])


@pytest.mark.parametrize(
    "text",
    [
        "p edge 3 2\ne 1 2 5\ne 2 3 -2\n",
        "3 2\n1 2 5\n2 3 -2\n",
        "1 2 5.0\n2 3 -2\n2 1 5\n3 2 -2\n",
        "% sym signed\n% 2 3 3\n1 2 5 1700000000\n2 3 -2 1700000500\n",
        "0,1,5\n1,2,-2\n",
        "a b {'weight': 5}\nb c {'weight': np.int64(-2)}\n",
        "weight;from;to\n5;a;b\n-2,0;b;c\n",
        ",source,target,weight,year\n0,a,b,5,2020\n1,b,c,-2,2021\n",
        "%%MatrixMarket matrix coordinate integer symmetric\n3 3 3\n1 2 5\n2 3 -2\n3 3 9\n",
    ],
)
def test_a_weighted_path_in_every_format(text):
    found = parse(text, "maxcut")
    assert (found.problem, found.sizes) == ("weighted-maxcut", {"n": 3, "weight": 7})
    assert (found.data, found.weights) == ([(0, 1), (1, 2)], [5, -2]) and "need not have half" in found.notes[-1]


@pytest.mark.parametrize(
    "text",
    ["p wcnf 3 2 9\n3 1 -2 0\n4 3\n0\n", "p wcnf 3 2\n3 1 -2 0 4 3 0\n", "c nvars: 3\n3 1 -2 0\n4 3 0\n"],
)
def test_wcnf(text):
    found = parse(text, "maxsat")
    assert (found.problem, found.sizes) == ("weighted-maxsat", {"n": 3, "weight": 7})
    assert (found.data, found.weights) == ([[1, -2], [3]], [3, 4]) and "at least half" in found.notes[-1]


def test_names_with_accents():
    assert parse("u,v\nZu\u0308rich,Bern\nZ\u00fcrich,Genf\n", "maxcut").sizes["n"] == 3
    text = storage.decoded("Städte\nfrom;to\nZürich;Bern\nZürich;Genève\n".encode("cp1252"), "f")
    assert parse(text, "maxcut").data == [(0, 1), (0, 2)]


def test_loops_are_dropped():
    found = parse("1 2\n2 2\n2 3\n4 4\n", "maxcut")
    assert found.sizes == {"n": 4, "edges": 2} and "Line 2 of f has a loop" in found.notes[0]


@pytest.mark.parametrize(
    "head",
    [
        "# Directed graph\n# Nodes: 1000 Edges: 3\n# FromNodeId\tToNodeId",
        "# Nodes: 1000",
        "# Edges: 3, Nodes: 1,000",
        "# nodes 1000 edges 3",
        "# Graph with 1000 nodes and 3 edges",
        "% 1000 vertices",
        "# n = 1000",
        "# G(n=1000,p=0.001)",
        "# num_nodes=1000\n# isolated nodes: 996",
        "# Number of vertices: 1000\nsource target",
        "Nodes: 1000\nsource target",
        "% sym unweighted\n% 3 1000 1000",
        "% asym unweighted\n% 3 1000",
        "% 3 1000 1000",
        "1000",
        "1000 1000 3",
    ],
)
def test_a_declared_number_of_vertices_counts(head):
    found = parse(f"{head}\n1 2\n2 3\n3 4\n", "maxcut")
    assert found.sizes == {"n": 1000, "edges": 3} and found.declares_n


def test_the_sides_of_a_bipartite_file_are_apart():
    found = parse("% bip unweighted\n% 3 5 7\n1 1\n1 2\n2 1\n", "maxcut")
    assert (found.sizes, found.data) == ({"n": 12, "edges": 3}, [(0, 1), (0, 2), (3, 1)])


@pytest.mark.parametrize("form", ["", "0", "1", "10", "11", "011", "100", "111", "10 2"])
def test_no_metis_file_is_read_as_another_graph(form):
    """All graphs on five vertices, with the format's weights."""
    digits, pairs = form.partition(" ")[0].zfill(3), list(itertools.combinations(range(1, 6), 2))
    before = ["2"] * (digits[:2].count("1") + form.count(" "))
    for chosen in itertools.islice(itertools.product((0, 1), repeat=len(pairs)), 1, None):
        edges = list(itertools.compress(pairs, chosen))
        lines = ["% a graph", f"5 {len(edges)} {form}"]
        for v in range(1, 6):
            neighbours = [f"{sum(edge) - v}{' 3' * int(digits[2])}" for edge in edges if v in edge]
            lines.append(" ".join(before + neighbours))
        with pytest.raises(bc.InputError, match="METIS"):
            parse("\n".join(lines), "maxcut")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "text", "with_n"),
    [
        ("path.csv", "source,target\n1,2\n2,3\n", "p edge 40 2\ne 1 2\ne 2 3\n"),
        ("soft.wcnf", "2 1 -2 0\n1 3 0\n", "p wcnf 40 2\n2 1 -2 0\n1 3 0\n"),
    ],
)
def test_n_adds_bits_to_a_file_that_declares_none(tmp_path, name, text, with_n):
    (bare := tmp_path / name).write_text(text)
    (declared := tmp_path / "declared").write_text(with_n)
    options = {"problem": "maxcut" if "edge" in with_n else "maxsat", "pressure": 12, "lam": 800}
    options["method"] = "level-based"
    result, expected = bc.solve(instance=bare, n=40, **options), bc.solve(instance=declared, **options)
    assert result.upper.decimal == expected.upper.decimal != result.subs(n=None).upper.decimal
    ours, theirs = (bc.check(each, runs=3, seed=1).simulation for each in (result, expected))
    assert ours.times == theirs.times
    swept = bc.sweep(result, over={"n": [3, 40]}, method="level-based").rows
    assert [row.lambda_min.value for row in swept] == [result.subs(n=None).lambda_min.value, expected.lambda_min.value]
    with pytest.raises(bc.InputError, match="n ≥ 3"):
        result.subs(n=2)
    with pytest.raises(bc.InputError, match="n = 40"):
        expected.subs(n=41)


@pytest.mark.parametrize(("text", "most"), [("1 2\n2 9\n", 9), ("0 2\n2 3\n", 4), ("2 3\n3 4\n", 4)])
def test_vertex_numbers_are_names_unless_n_says_otherwise(text, most):
    instance = instances.parse(text, "f", "maxcut")[1]
    assert [instances.with_n(instance, n).sizes["n"] for n in (None, 3, most)] == [3, 3, most]


@pytest.mark.parametrize(
    "head",
    [
        "p edge {n} {m}",
        "# Nodes: {n} Edges: {m}",
        "% sym\n% {m} {n} {n}",
        "%%MatrixMarket matrix coordinate {kind} general\n{n} {n} {m}",
    ],
)
@pytest.mark.parametrize("weight", ["", " 1"])
def test_no_file_with_a_size_line_can_be_cut_short(head, weight):
    edges = [f"{u} {v}{weight}" for u, v in itertools.combinations(range(1, 6), 2)]
    head = head.format(n=5, m=len(edges), kind="integer" if weight else "pattern")
    assert parse("\n".join([head, *edges]), "maxcut").sizes == {"n": 5, "edges": 10}
    for kept in range(len(edges)):
        with pytest.raises(bc.InputError):
            parse("\n".join([head, *edges[:kept]]), "maxcut")


@pytest.mark.parametrize("seed", range(20))
def test_weighted_levels_against_brute_force(seed):
    rng, n = random.Random(seed), 5
    edges = rng.sample(list(itertools.combinations(range(n), 2)), 6)
    clauses = [[v * rng.choice((1, -1)) for v in rng.sample(range(1, n + 1), rng.randint(1, 3))] for _ in edges]
    weights = [rng.randint(-9 * (seed % 2), 9) or 1 for _ in edges]
    meets = {
        MaxCut(n, edges, weights): lambda x: [(x >> u ^ x >> v) & 1 for u, v in edges],
        MaxSat(n, clauses, weights): lambda x: [any((x >> abs(k) - 1 & 1) == (k > 0) for k in c) for c in clauses],
    }
    top, least = sum(map(abs, weights)), sum(w for w in weights if w < 0)
    for fitness, met in meets.items():
        worth = [sum(itertools.compress(weights, met(x))) for x in range(2**n)]
        for x in range(2**n):
            is_optimum = all(worth[x ^ 1 << i] <= worth[x] for i in range(n))
            assert fitness.one(x) == (worth[x], top if is_optimum else worth[x] - least)
            assert is_optimum or 0 <= worth[x] - least < top
            assert least < 0 or not is_optimum or 2 * worth[x] >= max(worth)


@pytest.mark.slow
def test_a_weighted_instance_is_solved_checked_and_certified(tmp_path):
    (path := tmp_path / "signed.txt").write_text("4 4\n1 2 1\n2 3 -1\n3 4 2\n4 1 1\n")
    result = bc.solve(problem="maxcut", instance=path, pressure=12, lam=600)
    same_levels = bc.solve(problem="maxcut", n=4, edges=5, pressure=12, lam=600)
    assert result.upper.decimal == same_levels.upper.decimal
    assert "at least half" in str(same_levels.details)
    assert "at least half" not in " ".join(str(result.details).split())
    assert bc.check(result, runs=3, seed=1).simulation.instance == str(path)
    result.save_certificate(tmp_path / "proof.json")
    assert bc.verify(tmp_path / "proof.json").sharp.upper.decimal == result.sharp.upper.decimal


@pytest.mark.parametrize("problem", ["weighted-maxcut", "weighted-maxsat"])
def test_a_weighted_problem_needs_no_file(problem):
    assert bc.check(problem=problem, n=14, weight=90, pressure=12, runs=4, seed=1).verdict == "consistent"


def test_the_instance_is_simulated_also_where_the_paper_has_no_population(tmp_path):
    (path := tmp_path / "path.txt").write_text("1 2\n2 3\n3 4\n")
    assert bc.check(problem="maxcut", instance=path, pressure=2, runs=2, seed=1).simulation.instance == str(path)


def test_weights_become_positive_integers():
    assert parse("weight\n3\n-2.5\n1/4\n", "linear").weights == parse("3 2.5 0.25", "linear").weights == [12, 10, 1]


@pytest.mark.parametrize(
    ("text", "problem", "words"),
    [
        ("p wcnf 2 2 9\n3 1 2 0\n9 1 0\n", "maxsat", "line 3 .* hard clause"),
        ("2 1 0\nh 1 2 0\n", "maxsat", "line 2 .* hard clause"),
        ("p wcnf 2 1\n0.5 1 2 0\n", "maxsat", "line 2 .* fractional"),
        ("p wcnf 2 2\n3 1 2 0\n", "maxsat", "declares 2"),
        ("3 1 2 0\n4 1 2\n", "weighted-maxsat", "line 2 .* ends with 0"),
        ("1 2 0\n-1 2 0\n", "maxsat", "not the DIMACS header"),
        ("p edge 2 1\ne 1 2 2.5\n", "maxcut", "line 2 .* fractional"),
        ("1 2 {'weight': 0.3}\n", "maxcut", "fractional"),
        ("1 2 1.0000000000000000001\n", "maxcut", "fractional"),
        ("u,v,weight\na,b,\nb,c,2\n", "maxcut", "line 2 .* no weight"),
        ("1 2 3\n2 1 4\n", "maxcut", "line 2 .* another weight"),
        ("   a  b\n0  3  7\n1  4  9\n", "maxcut", "numbered rows"),
        ("0\t3\t7\n1\t4\t9\n", "maxcut", "numbered rows"),
        ("source,target\n#ai,python\njava,python\n", "maxcut", "line 2 .* comment or an edge"),
        ("% sym unweighted\n% 78 34 34\n1 2\n2 3\n", "maxcut", "line 2 .* declares 78"),
        ('c {\nc "nvars": 30,\nc "ncls": 20,\nc }\n5 1 -2 0\n', "maxsat", "line 3 .* declares 20"),
        ("p edge 3 2\ne 1 2 10\ne 2 3", "maxcut", "line 3 .* no weight"),
        ("0 1 {'weight': 4}\n0 2", "maxcut", "line 2 .* no weight"),
        ("30 50\na b\nb c\n", "maxcut", "declares 50"),
        ("1\tpp\t2\n2\tpp\t3\n", "maxcut", "line 1"),
        ("1 1\n2 2\n", "maxcut", "no edge that"),
        ("a b c d\nb c d\nc d\n", "maxcut", "adjacency list"),
        ("0 1 2\n1 2\n2\n", "maxcut", "adjacency list"),
        ("1 2 4\n2 1 3\n3 2 4\n4 3 1\n", "maxcut", "adjacency list"),
        ("1: 2\n2: 3\n", "maxcut", "line 1 .* no vertex"),
        ("0 1 1\n1 0 1\n1 1 0\n", "maxcut", "adjacency"),
        ("0,5,7\n1,7,2\n2,2,9\n", "maxcut", "numbered rows"),
        ("New York Boston\nBoston Rome\n", "maxcut", "line 1 .* more than two"),
        ("person,friend\nann,bob\nbob,eve\n", "maxcut", "line 1 .* header or an edge"),
        ("a,b\n#N/A,c\nb,c\n", "maxcut", "line 2 .* error"),
        ("#ann,bob\nbob,#eve\nbob,#ann\n", "maxcut", "line 1 .* comment or an edge"),
        ("3\n1 2\n2 4\n", "maxcut", "declares 3 vertices"),
        ("3 1\n1 2 1\n2 3 1\n", "maxcut", "declares 1 edges"),
        ("# Nodes: 3 Edges: 3\n5\t6\n6\t7\n", "maxcut", "declares 3 edges"),
        ("%%MatrixMarket matrix array real general\n2 2\n0\n1\n1\n0\n", "maxcut", "no list of edges"),
        ("%%MatrixMarket matrix coordinate pattern general\n2 3 1\n1 2\n", "maxcut", "square"),
        ("p cnf 2 2\n1 0\n0\n", "maxsat", "empty clause"),
        ("p cnf 2 3\n1 0\n2 0\n", "maxsat", "declares 3"),
        ("p cnf 2 1\n1 3 0\n", "maxsat", "variable 3"),
        ("4 3\n1 2\n2 3\n1 4\n", "maxcut", "line 1 .* may be"),
        ("1 2\nl 3\n2 3\n", "maxcut", "line 2"),
        ("3 1 2 0\n4 1 2 0\n", "maxsat", "not the DIMACS header"),
        ("4 6\n1 2\n1 3\n1 4\n2 3\n2 4\n3 4\n", "maxcut", "line 1 .* may be an edge"),
        ("0,1\n2,3\n3,4\n", "maxcut", "line 1 .* pandas"),
        ("a b\nc d\nd e\n", "maxcut", "line 1 .* header or an edge"),
        ("a,b\nb,c\nsource,target\nc,d\n", "maxcut", "line 3"),
        ("1 2\n2 3\n3,4\n4,5\n", "maxcut", "line 1"),
        ("from,to\na,b\nb,NA\n", "maxcut", "line 3 .* no vertex"),
        ("a b 2\n#N/A c 5\nb c 3\n", "maxcut", "line 2 .* error"),
        ("from,to\nBern,Genf\nbern,Rom", "maxcut", "may be the vertex"),
        ("source,target,cost\n1,2,4\n2,3,5\n", "maxcut", "line 2 .* may be a weight"),
        ("# source target time\n1 2 4\n2 3 5\n", "maxcut", "line 2 .* may be a weight"),
        ("a b {'cost': 4}\nb c {'cost': 5}\n", "maxcut", "line 1 .* may be a weight"),
        ("source,target\n1,2\n3,4\n3,4\n", "maxcut", "line 4 .* parallel"),
        ("source,target\n1,2\n2,1\n2,3\n", "maxcut", "line 3 .* parallel"),
        ("source,target\n1,2\n2,1\n2,1\n2,3\n", "maxcut", "line 3 .* parallel"),
        ("p edge 3 3\ne 1 2\ne 1 2\ne 2 3\n", "maxcut", "line 3 .* parallel"),
        ("# Nodes: 2\n1 2\n2 3\n", "maxcut", "line 1 .* declares 2 vertices"),
        ("% sym unweighted\n% 2 3 4\n1 2\n2 3\n", "maxcut", "line 2 .* declares 4 vertices"),
        ("% sym dynamic\n1 2 1 5\n2 3 -1 6\n", "maxcut", "come and go"),
        ("from;to;weight\na;b;2.000\nb;c;7\n", "maxcut", "line 2 .* ambiguous"),
        ("2,5\n1.500\n7\n", "linear", "line 2 .* ambiguous"),
        ("weight,value\n1,4\n2,7\n", "linear", "2 columns"),
        ("3\n0\n", "linear", "weight 2 .* is 0"),
        ("3\n1,200\n", "linear", "line 2"),
        ("p cnf 1 1\n1 0\n", "maxcut", "instance of maxsat"),
        ("1 2\n", "onemax", "no --instance"),
    ],
)
def test_refusals_give_the_reason(text, problem, words):
    with pytest.raises(bc.InputError, match=words):
        parse(text, problem)


@settings(max_examples=300)
@given(
    st.lists(
        st.sampled_from([*'0123 \n\n-,%ceh"', "u,v", "{}", "p wcnf 3 1\n", "p cnf 3 1\n", "p edge 3 1\n", "1 2"]),
        max_size=14,
    ).map("".join)
)
def test_any_text_gives_an_instance_or_our_error(text):
    for problem in ("maxsat", "maxcut", "linear"):
        try:
            assert min(parse(text, problem).sizes.values()) >= 1
        except bc.InputError as error:
            assert error.hint


@pytest.mark.slow
def test_solve_and_check_use_the_instance(tmp_path):
    (path := tmp_path / "one.cnf").write_text("p cnf 30 30\n" + "".join(f"{i} 0\n" for i in range(1, 31)))
    result = bc.solve(instance=path, pressure=8, lam=700)
    assert result.upper.decimal == bc.solve(problem="maxsat", n=30, clauses=30, pressure=8, lam=700).upper.decimal
    # These clauses are OneMax, so the same seed gives the same runs.
    ours, onemax = (
        bc.check(result, runs=4, seed=1),
        bc.check(problem="onemax", n=30, pressure=8, lam=700, runs=4, seed=1),
    )
    assert ours.simulation.mean == onemax.simulation.mean and ours.simulation.instance == str(path)
    with pytest.raises(bc.InputError, match="n = 30"):
        result.subs(n=31)
    result.save_certificate(tmp_path / "proof.json")
    path.unlink()
    assert bc.verify(tmp_path / "proof.json").sharp.upper.decimal == result.sharp.upper.decimal
