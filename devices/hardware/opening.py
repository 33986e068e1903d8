"""From a port's name or a rig file to a camera."""

import os
import pkgutil
from numbers import Integral
from typing import TYPE_CHECKING

from msgspec.structs import replace

from devices.description import checked_shape
from devices.hardware.parts import MAX_BAUD, Device
from devices.rig import Rig, load_rig
from devices.spelling import unknown_name

if TYPE_CHECKING:
    from devices.hardware.physical_camera import PhysicalCamera

# Each driver is a PhysicalCamera made from (link, rig), and is imported only when it is used.
PROTOCOLS = {
    "framed": "devices.hardware.framed.framed_camera:FramedCamera",
    "text": "devices.hardware.text.text_camera:TextCamera",
}
_SCREEN_DRIVER = "devices.hardware.screen_camera:ScreenCamera"


def open_device(
    device: str | os.PathLike[str],
    *,
    shape: int | tuple[int, ...] | None = None,
    protocol: str | None = None,
    baud: int | None = None,
    rig: str | os.PathLike[str] | Rig | None = None,
) -> "PhysicalCamera":
    """Connect to a physical camera. Use it in a `with` block, so that the modulator is blanked at the end.

    Args:
        device: a serial port ("COM3", "/dev/ttyACM0"), a pyserial URL, or a rig file that names one.
        shape: (height, width) or (length,). A board that speaks the framed protocol reports its own.
        protocol: "framed" or "text". None takes the rig file's, or else "framed".
        baud: the port's speed. None takes the rig file's, or else 115200.
        rig: a rig file from `monopixel calibrate`, for a `device` that is a port.

    Raises:
        ValueError: if there is no such port.
        DeviceError: if the port can't be opened, or the device doesn't answer.
    """
    from devices.hardware.link import Link

    chosen = _with_overrides(_rig_of(os.fspath(device), rig), shape, protocol, baud)
    part = chosen.device or chosen.detector
    assert part
    driver = pkgutil.resolve_name(PROTOCOLS[chosen.device.protocol] if chosen.device else _SCREEN_DRIVER)
    link = Link(part.port, part.baud)
    try:
        return driver(link, chosen)
    except BaseException:
        link.close()
        raise


def is_rig_file(device: str) -> bool:
    return device.lower().endswith(".toml") and "://" not in device


def _rig_of(device: str, rig: str | os.PathLike[str] | Rig | None) -> Rig:
    """The rig, with the table that says where the device is."""
    if not device.strip():
        raise ValueError("The device's name is empty. Give a serial port, a pyserial URL or a rig file.")
    if is_rig_file(device):
        named = load_rig(device)
        if rig is not None and load_rig(rig) != named:
            raise ValueError(f"{device} is a rig file already. Leave out the other rig, or give a port.")
        if not (named.device or named.detector):
            raise ValueError(f"{device} names no device. Add a [device] table, or [screen] and [detector].")
        return named
    known = Rig() if rig is None else load_rig(rig)
    if known.detector:
        return replace(known, detector=replace(known.detector, port=device))
    return replace(known, device=replace(known.device or Device(port=device), port=device))


def _with_overrides(rig: Rig, shape: object, protocol: str | None, baud: int | None) -> Rig:
    if shape is not None:
        rig = replace(rig, shape=checked_shape(shape))
    if baud is not None and not (isinstance(baud, Integral) and 1 <= baud <= MAX_BAUD):
        raise ValueError(f"baud must be a whole number from 1 to {MAX_BAUD:,}, such as 115200; got {baud!r}.")
    if rig.detector:
        if protocol is not None:
            raise ValueError("A screen rig has no protocol. Set `mode` in its [detector] table.")
        return replace(rig, detector=replace(rig.detector, baud=int(baud or rig.detector.baud)))
    assert rig.device
    if (protocol := protocol or rig.device.protocol) not in PROTOCOLS:
        raise unknown_name("protocol", protocol, PROTOCOLS)
    return replace(rig, device=replace(rig.device, protocol=protocol, baud=int(baud or rig.device.baud)))
