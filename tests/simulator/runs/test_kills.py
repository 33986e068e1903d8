import pytest

from benchmarks.kills import killed_and_resumed


@pytest.mark.slow
@pytest.mark.parametrize(("rate", "budget", "allowed"), [(100, 200, 16), (1000, 1000, 200)])
def test_a_killed_scan_opens_and_resumes_to_the_same_picture(tmp_path, rate, budget, allowed):
    outcome = killed_and_resumed(tmp_path, "hadamard", rate, budget, kills=4, seed=0)
    assert outcome.kills >= 3  # on a loaded machine the scan may outrun the last one
    assert outcome.same_picture
    assert outcome.most_repeated <= allowed
