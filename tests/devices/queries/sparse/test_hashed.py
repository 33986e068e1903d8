from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import chisquare

from devices import SimulatedCamera
from devices.frames import each_frame
from devices.queries.listed import Pixels
from devices.queries.sparse.haar import OnHaar
from devices.queries.sparse.hashed import CauchySums, Entries, GaussianSums, Ramps, Tables
from devices.queries.sparse.views import shuffled
from devices.queries.storage import to_bytes
from simulator.engine.framing import Framing
from tests.query_contract import check_query_contract

SHAPE = (7, 9)
WHOLE = (SHAPE, (), 63)
SUBSET = (SHAPE, (("without", np.array([3, 40])), ("shuffle", 5, 63), ("slice", 11)), 40)
FOLDED = (SHAPE, (("shuffle", 6, 63), ("fold", 7, 63, 20), ("shuffle", 8, 20)), 20)
UNION = (SHAPE, (("ranges", np.array([50, 4]), np.array([0, 9])),), 21)
VIEWS = {"whole": WHOLE, "subset": SUBSET, "folded": FOLDED, "union": UNION}

EXAMPLES = {
    **{f"tables-{name}": Tables(*view, 1, 3, 4, view[2]) for name, view in VIEWS.items()},
    **{f"ramps-{name}": Ramps(*view, 2, 2, 5) for name, view in VIEWS.items()},
    "partition": Tables(*SUBSET, 1, 3, 4, 13),
    "signs": Ramps(*SUBSET, 2, 3, 0),
    "entries": Entries(*FOLDED, np.array([19, 0, 7])),
    "gaussian": GaussianSums(*SUBSET, 3, 4, 10),
    "cauchy": CauchySums(SHAPE, 4, 3, 16.0),
    "line": Tables((63,), (), 63, 1, 2, 5, 63),
    "haar": OnHaar(SHAPE, Tables(*SUBSET, 1, 2, 3, 40)),
    "haar-dithered": OnHaar(SHAPE, Ramps(*SUBSET, 2, 2, 5), dither=9),
    "haar-single": OnHaar((8, 8), Pixels((8, 8), np.array([10])), dither=9),
}


@pytest.mark.parametrize("name", EXAMPLES)
def test_contract(name):
    check_query_contract(replace(EXAMPLES[name], channel=1))


@pytest.mark.parametrize("rig", ["ideal", "binary", "lab-dmd", "projector", "led-matrix"])
@pytest.mark.parametrize("name", EXAMPLES)
def test_the_simulators_shortcut_agrees_with_frame_by_frame(name, rig):
    queries = EXAMPLES[name]
    scene = np.random.default_rng(0).random(queries.shape)
    whole, single = SimulatedCamera(scene, rig), SimulatedCamera(scene, rig)
    frames = Framing.choose(queries, whole.description, 1, total_known=True).frames(len(queries))
    one_by_one = [single.measure(frame) for frame, _ in each_frame([frames])]
    np.testing.assert_allclose(np.concatenate(list(whole.measure_round([frames]))), one_by_one, atol=1e-9)


@given(st.integers(0, 2**63), st.integers(1, 3000))
def test_a_shuffle_is_a_permutation_that_can_be_read_in_pieces(seed, length):
    order = shuffled(seed, length, np.arange(length))
    np.testing.assert_array_equal(np.sort(order), np.arange(length))
    np.testing.assert_array_equal(
        shuffled(seed, length, np.arange(length // 2, length)), order[length // 2 :]
    )


@pytest.mark.parametrize(("length", "distance"), [(256, 1), (256, 16), (256, 128), (150, 1)])
def test_two_entries_fall_in_independent_buckets(length, distance):
    places = np.array([np.argsort(shuffled(seed, length, np.arange(length))) for seed in range(600)])
    first, second = places[:, [0, distance]].T * 4 // length
    assert chisquare(np.bincount(4 * first + second, minlength=16)).pvalue > 0.001


def test_each_table_holds_every_entry_once_and_keeps_parts_whole():
    tables = Tables(*WHOLE, 1, 3, 4, 21)
    patterns = np.abs([tables.render(i) for i in range(12)]).reshape(3, 4, 21, 3)
    np.testing.assert_array_equal(patterns.sum(axis=1), 1)
    np.testing.assert_array_equal(patterns.min(axis=3), patterns.max(axis=3))


def test_a_long_view_is_stored_in_a_few_bytes():
    n = 2**22
    assert len(to_bytes(Ramps((n,), (("shuffle", 1, n), ("slice", 9)), n // 2, 3, 4, 255))) < 200


def test_stored_runs_keep_their_patterns():
    assert shuffled(1, 10, np.arange(10)).tolist() == [5, 1, 3, 2, 0, 4, 8, 9, 7, 6]
    released = {
        "tables-folded": -90.0,
        "partition": 76.0,
        "ramps-union": 81.0,
        "gaussian": 140.326875,
        "cauchy": -674.196121,
        "haar-dithered": -331.19566,
    }
    scene = np.arange(63.0).reshape(SHAPE)
    assert {name: EXAMPLES[name].apply(scene)[0] for name in released} == pytest.approx(released)
