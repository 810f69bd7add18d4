"""Each kernel against its NumPy reference, with parameters from all over their allowed ranges."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mubeta.bridge import verify_program
from mubeta_gen.emit import c_sources
from mubeta_gen.errors import InputError
from mubeta_gen.program import Flag, Port, Program, Stream
from mubeta_gen.program import classifiers as p
from tests.support.needs import need_tools
from tests.support.stages import assert_bit_exact, assert_clean_under_sanitizers, hostile_rows

WIDTH = 21
PORT = Port.of("int16", [f"feature {i}" for i in range(WIDTH)])


def integers(rng, bits, *shape):
    """Signed values of any size up to so many bits, a fifth of them at the limits."""
    top = 1 << bits - 1
    values = rng.integers(-top, top, shape) >> rng.integers(0, bits)
    return np.where(rng.random(shape) < 0.2, rng.choice([-top, top - 1], shape), values)


def sums(rng, rows, taps):
    biases = integers(rng, rng.choice([8, 30, 62]), rows)
    return integers(rng, 16, rows, taps), biases, rng.choice([0, 1, 4, 12, 17, 33, 61], rows)


def points(rng):
    table = hostile_rows(PORT, 12, rng.integers(9))
    rows = rng.integers(0, 12, 15) if rng.integers(2) else np.arange(12)
    return p.Points(table, rows, rng.integers(0, WIDTH, 9) if rng.integers(2) else np.arange(WIDTH))


def linear(rng, rows=3):
    if rng.integers(2):
        return p.LinearMap(WIDTH, *sums(rng, rows - 1, WIDTH), pinned=True)
    return p.LinearMap(WIDTH, *sums(rng, rows, 4), columns=rng.integers(0, WIDTH, (rows, 4)))


def forest(rng, leaves=None, trees=5, splits=15):
    if leaves is None:
        leaves = [np.eye(2, dtype=int), np.eye(3, dtype=int), integers(rng, 28, 9, 3)][
            rng.integers(3)
        ]
    heap = 2 * np.arange(splits)[:, None] + [1, 2]
    roots = splits * np.arange(trees)
    children = [
        np.where(heap < splits, heap + root, ~rng.integers(0, len(leaves), heap.shape))
        for root in roots
    ]
    features, thresholds = rng.integers(0, WIDTH, trees * splits), integers(rng, 16, trees * splits)
    return p.Forest(
        WIDTH, roots, features, thresholds.clip(max=32766), np.concatenate(children), leaves
    )


def model_tree(rng):
    tree = forest(rng, np.arange(4)[:, None], trees=1)
    return p.MapTree(WIDTH, tree, tuple(linear(rng) for _ in range(4)))


def kernel_machine(rng):
    vectors, degree = points(rng), int(rng.choice([0, 0, 1, 2, 3, 32]))
    return p.KernelSum(
        WIDTH,
        vectors,
        weights=integers(rng, 32, len(vectors), 2),
        shifts=44 * degree + rng.integers(-40, 40, len(vectors)) // rng.integers(1, 9),
        biases=integers(rng, rng.choice([20, 47]), 2),
        pinned=bool(rng.integers(2)),
        degree=degree,
        offset=int(integers(rng, rng.choice([30, 62]))),
        gain=int(rng.integers(1 << 29, 1 << 31)),
        shift=int(rng.choice([-8192, 30, 55, 62, 66, 8191])),
    )


def neighbours(rng):
    near = points(rng)
    k, labels = int(rng.integers(1, len(near) + 1)), rng.integers(0, 3, len(near))
    return p.NearestPoints(WIDTH, near, labels, 3, k, *(rng.random(2) < 0.5).tolist())


def network(rng):
    hidden = p.Layer(3, *sums(rng, 4, 3), logistic=bool(rng.integers(2)))
    last = p.Layer(4, *sums(rng, 2, 4), pinned=True, logistic=bool(rng.integers(2)))
    return p.Series.of(linear(rng), hidden, last)


def naive_bayes(rng):
    features = points(rng).features
    means = integers(rng, rng.choice([20, 31]), 3, len(features))
    gains = integers(rng, 32, 3, len(features)) + (1 << 31) >> rng.choice([0, 18, 24])
    return p.Gaussians(WIDTH, features, means, gains, rng.integers(0, 1 << 30, 3))


def projection(rng):
    first = p.LinearMap(WIDTH, *sums(rng, WIDTH, WIDTH), narrow=True, quiet=bool(rng.integers(2)))
    return p.Series.of(first, linear(rng))


def softmax(rng):
    odds = p.Probabilities(3, int(rng.integers(1 << 31)), int(rng.choice([0, 31, 38, 42, 61])))
    return p.Series.of(linear(rng), odds)


def pairwise(rng):
    votes = p.PairwiseVotes(6, 4, 1 << int(rng.integers(41)), bool(rng.integers(2)))
    return p.Series.of(linear(rng, 6), votes)


def vote(rng, members=(softmax, neighbours, linear, linear)):
    ballots = []
    for member in (make(rng) for make in members):
        classes = rng.permutation(4)[: member.outputs]
        gain, shift = int(rng.integers(1 << 31)), int(rng.choice([0, 30, 33, 61]))
        ballots.append(p.Ballot(member, classes, gain, shift, bool(rng.integers(2))))
    return p.WeightedVote(WIDTH, tuple(ballots), 4)


def nested_vote(rng):
    return vote(rng, (vote, network, vote))


MAKERS = [
    *(linear, forest, model_tree, kernel_machine, neighbours, network, naive_bayes),
    *(projection, softmax, pairwise, vote, nested_vote),
]


def stage_of(primitive, port=PORT):
    return p.Classifier(port, primitive, tuple(map(str, range(primitive.outputs))), 1.0)


def side_by_side(copies):
    """So many of every primitive in one stage, each with outputs of its own."""
    rng, ballots, used = np.random.default_rng(0), [], 0
    for member in (make(rng) for make in MAKERS for _ in range(copies)):
        ballots.append(p.Ballot(member, used + np.arange(member.outputs), gain=1, shift=0))
        used += member.outputs
    return stage_of(p.WeightedVote(WIDTH, tuple(ballots), used))


@pytest.mark.parametrize("make", MAKERS)
@given(seed=st.integers(0, 1 << 30))
def test_c_equals_the_reference(make, seed):
    stage = stage_of(make(np.random.default_rng(seed)))
    rows = hostile_rows(PORT, 12, seed % 9)  # at times the training points themselves
    scores = assert_bit_exact([stage], rows).rows
    pruned, read = Program((stage,)).pruned()
    np.testing.assert_array_equal(assert_bit_exact(pruned.stages, rows[:, read]).rows, scores)


@pytest.mark.parametrize("flags", [[], ["-DMUBETA_DSP=1"]], ids=["portable", "tuned"])
def test_clean_under_sanitizers(flags):
    assert_clean_under_sanitizers([side_by_side(12)], hostile_rows(PORT, 60), flags=flags)


@pytest.mark.parametrize("target", ["stm32f405", "microbit"])
def test_every_primitive_on_an_emulated_chip(target):
    need_tools("arm-none-eabi-gcc", "qemu-system-arm")
    result = verify_program(Program((side_by_side(5),)), Stream.of(hostile_rows(PORT, 12)), target)
    assert result.passed, result.first
    assert result.windows == 12


@pytest.mark.parametrize(
    "leaves",
    [np.eye(2, dtype=int), np.eye(3, dtype=int), np.array([[5, -7], [1, 0], [-9, 1 << 20]])],
)
def test_unrolled_forests_give_the_same_bits(leaves):
    names = ["int", "a*/b", "a b", "a_b", "", "\u03bc", *"cdefghijklmnopq"]
    stage = stage_of(forest(np.random.default_rng(1), leaves), Port.of("int16", names))
    code = c_sources(Program((stage,)), optimize="speed")
    assert "x[f2_a_b]" in code["src/mubeta_model_program.c"]
    assert "src/forest.c" not in code
    assert_clean_under_sanitizers([stage], hostile_rows(PORT, 200), optimize="speed")


def test_a_forest_with_too_many_shapes_for_its_links():
    rng = np.random.default_rng(2)
    trees = forest(rng, integers(rng, 20, 2000, 2), trees=9, splits=255)
    assert trees.config().fields["shapes"] is not None
    assert_bit_exact([stage_of(trees)], hostile_rows(PORT, 100))


def test_a_program_links_only_its_own_primitives():
    files = c_sources(Program((stage_of(linear(np.random.default_rng(0))),)))
    everything = c_sources(Program((side_by_side(1),)))
    assert {"src/linear.c", "src/forest.c", "src/composite.c"} <= set(everything)
    assert {path for path in files if path.startswith("src/") and path.endswith(".c")} == {
        f"src/{name}.c"
        for name in (
            "linear",
            "decoder",
            "self_test",
            "decision",
            "crc",
            "mubeta_model_program",
            "mubeta_model_golden",
        )
    }


@pytest.mark.parametrize("quiet", [False, True])
def test_clipping_is_flagged_unless_harmless(quiet):
    tables = np.full((1, WIDTH), 2), np.zeros(1, int), np.zeros(1, int)
    doubled = p.LinearMap(WIDTH, *tables, narrow=True, quiet=quiet)
    copy = p.LinearMap(1, np.ones((1, 1), int), np.zeros(1, int), np.zeros(1, int))
    rows = np.full((2, WIDTH), [[1], [-1000]], np.int16)
    output = assert_bit_exact([stage_of(p.Series.of(doubled, copy))], rows)
    assert output.rows.ravel().tolist() == [42, -32768]
    assert (output.flags & Flag.SATURATED > 0).tolist() == [False, not quiet]


@pytest.mark.parametrize(
    ("make", "field", "damage"),
    [
        (forest, "children", lambda old: np.where(old > 0, 0, old)),
        (forest, "children", lambda old: np.where(old < 0, -99, old)),
        (forest, "features", lambda old: old + WIDTH),
        (forest, "leaves", lambda old: np.full(old.shape, 1 << 30)),
        (linear, "shifts", lambda old: old + 62),
        (linear, "weights", lambda old: old[:, 1:]),
        (model_tree, "maps", lambda old: old[:2]),
        (neighbours, "labels", lambda old: old + 3),
        (neighbours, "k", lambda old: 99),
        (neighbours, "inputs", lambda old: old - 1),
        (kernel_machine, "degree", lambda old: 33),
        (naive_bayes, "features", lambda old: old - WIDTH),
        (network, "steps", lambda old: old[::2]),
        (vote, "classes", lambda old: 2),
    ],
)
def test_parameters_that_the_kernel_cannot_run_are_refused(make, field, damage):
    sound = make(np.random.default_rng(0))
    with pytest.raises(InputError, match="do not fit"):
        replace(sound, **{field: damage(getattr(sound, field))})
