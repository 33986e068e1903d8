import numpy as np
import pytest

from devices import SimulatedCamera
from devices.frames import each_frame
from devices.rig import shipped_rigs
from simulator.engine.framing import Framing
from tests.cameras import speckle
from tests.query_samples import SAMPLES, SHAPE


@pytest.mark.parametrize("rig", shipped_rigs())
@pytest.mark.parametrize("name", SAMPLES)
def test_a_whole_round_reads_the_same_as_its_frames_one_at_a_time(name, rig):
    # Noise is a function of the exposure's number, so even noisy readings agree exactly.
    whole, single = (SimulatedCamera(speckle(SHAPE), rig) for _ in range(2))
    queries = SAMPLES[name]
    batches = [
        Framing.choose(queries, whole.description, 2, known).frames(len(queries)) for known in (False, True)
    ]
    looped = [single.measure(frame) for frame, _ in each_frame(batches)]
    np.testing.assert_allclose(np.concatenate(list(whole.measure_round(batches))), looped, atol=1e-9)
    assert whole.clock() == pytest.approx(single.clock())


def test_the_seed_fixes_the_noise():
    first, again, other = (SimulatedCamera(speckle(SHAPE), seed=s).measure(np.ones(SHAPE)) for s in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize(
    ("scene", "cause"),
    [
        (np.zeros((0, 4)), "empty"),
        (np.full((2, 2), np.nan), "NaN"),
        ("camera", "load_scene"),
        (np.ones((2,) * 4), "axes"),
    ],
)
def test_a_bad_scene_is_refused_with_the_cause(scene, cause):
    with pytest.raises(ValueError, match=cause):
        SimulatedCamera(scene)
