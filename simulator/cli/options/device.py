"""The flags that name a physical camera."""

from collections.abc import Callable
from typing import Any, TypeVar

import click

from devices.hardware.opening import PROTOCOLS

Command = TypeVar("Command", bound=Callable[..., Any])

_OPTIONS = (
    click.option(
        "--device",
        metavar="PORT|URL|FILE.toml",
        help="A physical camera: a serial port (COM3, /dev/ttyACM0), a pyserial URL, or a rig file.",
    ),
    click.option(
        "--protocol",
        type=click.Choice(list(PROTOCOLS)),
        help="What the board speaks.  [default: the rig file's, or framed]",
    ),
    click.option(
        "--baud",
        type=click.IntRange(min=1),
        metavar="N",
        help="The serial port's speed.  [default: the rig file's, or 115200]",
    ),
)


def device_options(command: Command) -> Command:
    """Add --device, --protocol and --baud. Each is None if left out, which `open_device` accepts."""
    for option in reversed(_OPTIONS):
        command = option(command)
    return command
