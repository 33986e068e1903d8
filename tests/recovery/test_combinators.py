import numpy as np

from devices import SimulatedCamera
from devices.queries.listed import Pixels
from recovery import Round
from recovery.combinators import side_by_side
from simulator import acquire
from tests.cameras import speckle


def one_by_one(shape, indices):
    values = []
    for index in indices:
        (answers,) = yield Round(Pixels(shape, np.array([index])))
        values.append(answers.values[0])
    return np.array(values)


def test_plans_side_by_side_share_rounds_and_each_gets_its_own_answers():
    def plan(setup):
        parts = yield from side_by_side(
            one_by_one(setup.shape, part) for part in ([0], [], [1, 2, 3], [4, 5])
        )
        return np.concatenate(parts)

    scene = speckle(6)
    result = acquire(SimulatedCamera(scene, "ideal"), plan)
    np.testing.assert_allclose(result.image, scene)
    assert result.cost.rounds == 3


def test_a_plan_for_plain_pictures_runs_on_every_channel_with_an_equal_share():
    def plan(setup):
        count = int(setup.remaining())
        return np.pad((yield from one_by_one(setup.shape, range(count))), (0, setup.pixels - count))

    scene = speckle((6, 3))
    result = acquire(SimulatedCamera(scene, "ideal", channels=3), plan, budget=12)
    np.testing.assert_allclose(result.image, scene * (np.arange(6) < 4)[:, None])
    assert result.cost.rounds == 4
