import numpy as np
import pytest

from devices import SimulatedCamera
from devices.queries.sparse.hashed import Ramps
from recovery import Round
from recovery.papers.pieces.norms import cauchy_sums, l1_norm, tail_sums, typical_size
from recovery.papers.pieces.ratio import window
from recovery.papers.pieces.sketch import residual
from recovery.papers.pieces.tables import PartitionSketch
from recovery.papers.pieces.vector import Vector
from scenes.sparse_signals import sparse_signal
from simulator import acquire


def asked(signal, queries_of, seed=0):
    """The answers to `queries_of(x)` on the ideal rig."""

    def plan(setup):
        yield Round(queries_of(Vector.of(setup, "pixels")))
        return np.zeros(setup.shape)

    return acquire(SimulatedCamera(signal, "ideal"), plan, seed=seed).measurements.answers[0]


def test_the_tail_estimate_ignores_a_huge_head():
    signal = sparse_signal(4096, 8, strength=1000)
    tail = np.sum(np.sort(signal**2)[:-8])
    estimates = [
        typical_size(asked(signal, lambda x: tail_sums(x, 8), seed).values) ** 2 for seed in range(20)
    ]
    assert np.median(estimates) == pytest.approx(tail / 64, rel=0.6)
    assert max(estimates) < tail / 8


def test_cauchy_sums_give_the_l1_norm_of_a_residual():
    signal = sparse_signal(2048, 8, strength=20, p=1)
    head = np.where(np.abs(signal) >= 0.5, signal, 0)
    norms = [l1_norm(residual(asked(signal, cauchy_sums, seed), head).values) for seed in range(20)]
    assert np.median(norms) == pytest.approx(np.abs(signal - head).sum(), rel=0.2)


def test_the_partition_sketch_sees_a_part_whose_entries_cancel():
    signal = np.zeros(4096)
    signal[320:336] = np.tile([0.25, -0.25], 8)
    sketches = []

    def queries_of(x):
        sketches.append(PartitionSketch(x, parts=256, tables=9, width=16))
        return sketches[-1].queries

    answers = asked(signal, queries_of)
    norms = sketches[-1].norms(answers)
    assert np.flatnonzero(norms).tolist() == [20]
    assert 0.4 < norms[20] < 1.6


@pytest.mark.parametrize("dominance", [5, 50])
def test_the_window_keeps_the_entry_and_narrows_with_its_dominance(dominance):
    kept, widths = 0, []
    for seed in range(100):
        signal = sparse_signal(1000, 1, seed=seed, strength=dominance)
        a, b = (Ramps((1000,), (), 1000, seed, 4, reach).apply(signal) for reach in (0, 500))
        start, stop, _ = window(a, b, 1000, 500)
        kept += start <= np.abs(signal).argmax() < stop
        widths.append((stop - start) / 1000)
    assert kept >= 92
    assert np.median(widths) < 1.5 / dominance
