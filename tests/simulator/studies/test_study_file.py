import codecs

import numpy as np
import pytest

from simulator.studies.study_file import read_study

STUDY = """# Étude
format = 1
scenes = ["camera", 'pictures\\é.npy']
sizes = [8, "4x6"]
methods = ["raster", { name = "hadamard", solver = ["linear", "tv"] }]
budgets = ["50%", 12, "none"]
rigs = ["ideal", { base = "mine.toml", noise = [0, 1e-3], grey_curve = [0, 0.3, 1] }]
seeds = [0, 1]
"""


@pytest.fixture
def read(tmp_path):
    (tmp_path / "pictures").mkdir()
    np.save(tmp_path / "pictures" / "é.npy", np.eye(8))
    (tmp_path / "mine.toml").write_text("levels = 16\nblur = 0.5")

    def written_and_read(content):
        (tmp_path / "study.toml").write_bytes(content.encode() if isinstance(content, str) else content)
        return read_study(tmp_path / "study.toml")

    return written_and_read


def test_format_1_gives_every_combination(read):
    trials = read(STUDY)
    assert len({trial.key for trial in trials}) == len(trials) == 2 * 2 * 3 * 3 * 3 * 2
    last = trials[-1]
    assert (last.size, last.method, last.options, last.budget) == ((4, 6), "hadamard", {"solver": "tv"}, None)
    assert (last.rig.levels, last.rig.blur, last.rig.noise, last.rig.grey_curve) == (
        16,
        0.5,
        1e-3,
        (0, 0.3, 1),
    )


def test_all_but_the_scene_has_the_default_of_a_run(read):
    (trial,) = read('scenes = "stars"')
    assert (trial.size, trial.method, trial.budget, trial.rig_name, trial.seed) == (
        None,
        "auto",
        None,
        "lab-dmd",
        0,
    )


@pytest.mark.parametrize(
    ("mark", "encoding"),
    [
        (codecs.BOM_UTF8, "utf-8"),
        (codecs.BOM_UTF16_LE, "utf-16-le"),
        (codecs.BOM_UTF16_BE, "utf-16-be"),
        (b"", "cp1252"),
    ],
)
def test_every_way_that_notepad_saves(read, mark, encoding):
    assert read(mark + STUDY.replace("\n", "\r\n").encode(encoding)) == read(STUDY)


def test_an_edited_scene_or_rig_makes_new_trials(read, tmp_path):
    before = {trial.key for trial in read(STUDY)}
    np.save(tmp_path / "pictures" / "é.npy", np.ones((8, 8)))
    (tmp_path / "mine.toml").write_text("levels = 16")
    kept = [trial for trial in read(STUDY) if trial.key in before]
    assert {(trial.scene.name, trial.rig_name) for trial in kept} == {("camera", "ideal")}


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("format = 2\nnovelty = 1", "format 2.*Update"),
        ("seed = [1]", "Did you mean 'seeds'"),
        ("seeds = []", "seeds is empty"),
        ("seeds = [-1]", r"seeds\[0\]"),
        ('methods = ["hadamrd"]', "Did you mean 'hadamard'"),
        ('methods = [{ solver = "tv" }]', "needs its name"),
        ('methods = [{ name = "raster", k = 1 }]', "Unknown raster option .k.. Known: solver"),
        ("budgets = [0.1]", "whole number of exposures"),
        ("sizes = [200000]", "past the limit"),
        ('sizes = ["big"]', "not a size"),
        ("rigs = [{ nosie = 1 }]", "Did you mean 'noise'"),
        ("rigs = [{ noise = [1, -1] }]", "noise"),
        ('rigs = ["other.toml"]', "no rig file"),
        (f"seeds = {list(range(400))}\nbudgets = {list(range(1, 400))}", "trials is past the limit"),
        ("sizes = [8", "not valid TOML"),
    ],
    ids=lambda text: text[:20],
)
def test_mistakes_are_named_before_any_trial(read, line, message):
    with pytest.raises(ValueError, match=rf"study\.toml.*{message}"):
        read(f'scenes = ["camera"]\n{line}')
