"""Draws a snapshot. Pillow does it in a few milliseconds, which leaves the cores to the scan."""

import functools
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from devices.arrays import Array
from simulator.live.snapshots import Snapshot

_PANEL = 384
_MARGIN = 20
_TOP = 84
_TRACE_TOP = _TOP + _PANEL + 40
_TRACE_HEIGHT = 96
SIZE = (2 * _PANEL + 3 * _MARGIN, _TRACE_TOP + _TRACE_HEIGHT + _MARGIN)

BACKGROUND = "#1B1F24"
ACCENT = "#56B4E9"
_INK = "#F0F0F0"
_MUTED = "#A0A0A0"
_RULE = "#484848"


def draw_view(title: str, snapshot: Snapshot | None) -> Image.Image:
    """The frame being shown, the picture so far and the latest readings. None is a scan not yet begun."""
    view = Image.new("RGB", SIZE, BACKGROUND)
    pen = ImageDraw.Draw(view)
    right = SIZE[0] - _MARGIN
    pen.text((_MARGIN, 30), _fitted(title, _PANEL + 70), _INK, _font(16), "ls")
    pen.text((right, 30), _status(snapshot), _INK, _font(13), "rs")
    pen.rectangle((_MARGIN, 42, right, 45), _RULE)
    if snapshot is None:
        return view
    if snapshot.budget:
        done = _MARGIN + (right - _MARGIN) * snapshot.exposures / snapshot.budget
        pen.rectangle((_MARGIN, 42, done, 45), ACCENT)
    captions = ("Last frame", "Picture") if snapshot.finished else ("Frame being shown", "Picture so far")
    for column, shades in enumerate((snapshot.frame, snapshot.picture)):
        left = _MARGIN + column * (_PANEL + _MARGIN)
        pen.text((left, _TOP - 9), captions[column], _MUTED, _font(13), "ls")
        panel = _enlarged(shades)
        x, y = left + (_PANEL - panel.width) // 2, _TOP + (_PANEL - panel.height) // 2
        view.paste(panel, (x, y))
        pen.rectangle((x - 1, y - 1, x + panel.width, y + panel.height), outline=_RULE)
    _draw_readings(pen, snapshot.readings)
    return view


def _status(snapshot: Snapshot | None) -> str:
    if snapshot is None:
        return "starting"
    budget = f" of {snapshot.budget:,}" if snapshot.budget else ""
    stage = f"round {snapshot.rounds:,}" if snapshot.rounds else "calibration"
    return f"{'finished' if snapshot.finished else stage}  ·  exposure {snapshot.exposures:,}{budget}"


def _enlarged(shades: Array) -> Image.Image:
    height, width = shades.shape[:2]
    scale = _PANEL / max(height, width)
    size = (max(round(width * scale), _PANEL // 8), max(round(height * scale), _PANEL // 8))
    return Image.fromarray(shades).resize(
        size, Image.Resampling.NEAREST if scale >= 1 else Image.Resampling.BOX
    )


def _draw_readings(pen: ImageDraw.ImageDraw, readings: Array) -> None:
    right, bottom = SIZE[0] - _MARGIN, _TRACE_TOP + _TRACE_HEIGHT
    low, high = readings.min(), readings.max()
    pen.text((_MARGIN, _TRACE_TOP - 9), f"The last {len(readings)} readings", _MUTED, _font(13), "ls")
    pen.text((right, _TRACE_TOP - 9), f"{low:.5g} to {high:.5g}", _MUTED, _font(13), "rs")
    pen.rectangle((_MARGIN - 1, _TRACE_TOP, right, bottom), outline=_RULE)
    heights = (readings - low) / (high - low) if high > low else np.full(len(readings), 0.5)
    xs = np.linspace(right - 6, _MARGIN + 6, len(readings))[::-1]
    points = list(zip(xs.tolist(), (bottom - 8 - heights * (_TRACE_HEIGHT - 16)).tolist(), strict=True))
    pen.line(points, ACCENT)
    x, y = points[-1]
    pen.ellipse((x - 3, y - 3, x + 3, y + 3), _INK)


def _fitted(title: str, width: int) -> str:
    title = " ".join(title.split())
    while _font(16).getlength(title) > width:
        title = "…" + title[2:]
    return title


@functools.cache
def _font(size: int) -> ImageFont.FreeTypeFont:
    from matplotlib import get_data_path

    return ImageFont.truetype(Path(get_data_path(), "fonts", "ttf", "DejaVuSans.ttf"), size)
