"""The value of --size and --shape."""

import re

import click

from devices.description import checked_shape


class Size(click.ParamType):  # type: ignore[type-arg,unused-ignore]
    """`N` for a square, or `HxW`. Converts to (height, width)."""

    name = "N|HxW"

    def convert(
        self, value: object, parameter: click.Parameter | None, context: click.Context | None
    ) -> object:
        if isinstance(value, tuple):
            return value
        sides = re.fullmatch(r"\s*(\d{1,30})\s*(?:[xX×]\s*(\d{1,30})\s*)?", str(value))
        if not sides:
            self.fail(f"{value!r} is not a size. Write it like 128 or 96x128.", parameter, context)
        return checked_shape((int(sides[1]), int(sides[2] or sides[1])))
