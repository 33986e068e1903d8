"""The list of commands. Each lives in the module of its name, and imports heavy packages only when run."""

import pkgutil

import click

_COMMANDS = ("demo", "run", "methods", "reconstruct", "patterns", "sweep", "emulate", "calibrate")


class _Commands(click.Group):
    def list_commands(self, context: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, context: click.Context, name: str) -> click.Command | None:
        return pkgutil.resolve_name(f"simulator.cli.{name}:{name}") if name in _COMMANDS else None


@click.group(
    cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110}
)
@click.version_option(package_name="monopixel")
def monopixel() -> None:
    """Adaptive compressive imaging for single-pixel cameras. Start with `monopixel demo`."""
