"""`monopixel sweep`."""

from contextlib import closing
from pathlib import Path

import click


@click.command()
@click.argument("study", metavar="STUDY.toml", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option(
    "--out",
    type=click.Path(path_type=Path),
    metavar="DIR",
    help="Folder for results.csv and the plots.  [default: the study's name]",
)
@click.option(
    "--workers", type=click.IntRange(min=1), metavar="N", help="Local processes.  [default: all cores]"
)
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster instead.")
def sweep(study: Path, out: Path | None, workers: int | None, scheduler: str | None) -> None:
    """Compare methods over scenes, budgets and rigs.

    Runs every combination that STUDY.toml lists. Trials that are already finished in --out are skipped.
    """
    from simulator.cli.scanning.progress import Bars
    from simulator.studies.cluster import on_cluster
    from simulator.studies.cores import on_cores
    from simulator.studies.ledger import Ledger
    from simulator.studies.plots import write_plots
    from simulator.studies.study_file import read_study

    if workers and scheduler:
        raise ValueError("--workers counts local processes, so it doesn't go with --scheduler.")
    trials = read_study(study)
    out = out or Path(study.stem)
    with Ledger(out, trials) as ledger, Bars() as bars:
        waiting = ledger.waiting()
        task = bars.begin("trials", total=len(trials), completed=len(trials) - len(waiting))
        with closing(on_cluster(waiting, scheduler) if scheduler else on_cores(waiting, workers)) as outcomes:
            for trial, outcome in outcomes:
                ledger.record(trial, outcome)
                bars.advance(task)
    failures = [outcome.error for _, outcome in ledger.finished() if outcome.error]
    if len(failures) == len(trials):
        raise ValueError(f"Every trial failed; {ledger.table} has the reasons. The first: {failures[0]}")
    plots = write_plots(out, ledger.finished())
    click.echo(f"{len(waiting):,} trials run, {len(trials) - len(waiting):,} already finished.")
    if failures:
        click.echo(f"{len(failures):,} failed; see the error column. The first: {failures[0]}")
    click.echo(f"Wrote {ledger.table} and, as PNG and PDF, {', '.join(plots)}.")
