import csv
from dataclasses import replace

import pytest

from simulator.studies.curves import plots_of
from simulator.studies.ledger import Ledger
from simulator.studies.study_file import read_study
from simulator.studies.trial import Outcome, Scene


@pytest.fixture
def trials(tmp_path):
    (tmp_path / "s.toml").write_text('scenes = "camera"\nbudgets = ["20%", "5%"]\nseeds = [0, 1, 2]')
    return read_study(tmp_path / "s.toml")


def rows(folder):
    with (folder / "results.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_finished_trials_survive_a_cut_journal_and_failed_ones_are_tried_again(tmp_path, trials):
    with Ledger(tmp_path, trials) as ledger:
        ledger.record(trials[2], Outcome({"psnr": 0.1 + 0.2}))
        ledger.record(trials[1], Outcome(error="No."))
        ledger.record(trials[3], Outcome({"psnr": 3}))
    journal = tmp_path / "trials.jsonl"
    journal.write_bytes(journal.read_bytes()[:-9])
    (tmp_path / "results.csv").write_text("as;a;spreadsheet;saved;it")
    with Ledger(tmp_path, trials) as ledger:
        assert ledger.waiting() == [*trials[:2], *trials[3:]]
        ledger.record(trials[0], Outcome({"psnr": -1.5}))
    with Ledger(tmp_path, trials):
        pass
    assert [float(row["psnr"]) for row in rows(tmp_path)] == [-1.5, 0.1 + 0.2]


@pytest.mark.parametrize("name", ["=1+1.png", "+é.png", "-a.png", "@SUM(1).png", "\t=1.png", ' =A1,"x".png'])
def test_a_name_like_a_formula_stays_text(tmp_path, trials, name):
    trial = replace(trials[0], scene=Scene(name), rig_name=name)
    with Ledger(tmp_path, [trial]) as ledger:
        ledger.record(trial, Outcome(error=name))
    (row,) = rows(tmp_path)
    assert row["scene"] == row["rig"] == row["error"] == f"'{name}"


def test_a_table_from_elsewhere_is_not_overwritten(tmp_path, trials):
    (tmp_path / "results.csv").write_text("mine")
    with pytest.raises(ValueError, match="choose another --out"):
        Ledger(tmp_path, trials)


def test_a_curve_has_the_mean_and_range_over_seeds_without_the_failures(trials):
    outcomes = [Outcome({"size": "8x8", "psnr": psnr}) for psnr in (30, 31, 35, 20, 22)]
    (plot,) = plots_of(list(zip(trials, [*outcomes, Outcome(error="No.")], strict=True)))
    assert plot.name == "psnr-by-budget"
    assert plot.panels == {"camera": {"auto": [(5, 21, 20, 22), (20, 32, 30, 35)]}}
