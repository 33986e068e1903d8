"""`monopixel methods`."""

import inspect

import click


@click.command()
def methods() -> None:
    """List the methods, with their options and defaults."""
    from rich.console import Console
    from rich.table import Column, Table
    from rich.text import Text

    from recovery.methods import METHODS, options_of
    from recovery.solvers import SOLVERS

    table = Table(Column("method", style="bold", no_wrap=True), "what it is", "options", box=None)
    for name, method in METHODS.items():
        options = " ".join(map(_as_flag, options_of(method.load()).values()))
        table.add_row(name, method.summary, Text(options))
    console = Console(highlight=False)
    console.print(table)
    console.print(f"\nOptions in [brackets] may be left out. Solvers: {', '.join(SOLVERS)}.", markup=False)


def _as_flag(option: inspect.Parameter) -> str:
    if option.default is option.empty:
        return f"--{option.name}"
    return f"[--{option.name}]" if option.default is None else f"[--{option.name}={option.default}]"
