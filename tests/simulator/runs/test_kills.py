import random

import pytest

from benchmarks.kills import killed_and_resumed


@pytest.mark.slow
@pytest.mark.parametrize(("rate", "allowed"), [(100, 16), (2000, 400)])
def test_a_killed_scan_opens_and_resumes_to_the_same_picture(tmp_path, rate, allowed):
    outcome = killed_and_resumed(tmp_path, "hadamard", rate, kills=4, chance=random.Random(0))
    assert outcome.kills == 4
    assert outcome.same_picture
    assert outcome.most_repeated <= allowed
