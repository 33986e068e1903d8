"""The `monopixel` command."""

import sys
from typing import NoReturn

import click

from devices.camera import DeviceError
from simulator.cli.commands import monopixel

_DEVICE_FAILED = 1
_USER_MISTAKE = 2
_INTERRUPTED = 130


def main(arguments: list[str] | None = None) -> None:
    """Run a command. A mistake or a failed device ends in a short message, never a traceback."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")  # a Windows pipe's code page has no ε or ℓ
    try:
        monopixel.main(arguments, prog_name="monopixel", standalone_mode=False)
    except click.exceptions.NoArgsIsHelpError as error:
        click.echo(error.format_message())
    except click.ClickException as error:
        _fail(error.format_message(), _USER_MISTAKE)
    except click.Abort:
        _fail("Interrupted.", _INTERRUPTED)
    except DeviceError as error:
        _fail(str(error), _DEVICE_FAILED)
    except OSError as error:
        _fail(f"{error.filename}: {error.strerror}." if error.filename else str(error), _USER_MISTAKE)
    except ValueError as error:
        _fail(str(error), _USER_MISTAKE)


def _fail(message: str, status: int) -> NoReturn:
    click.echo(f"monopixel: {message}", err=True)
    sys.exit(status)
