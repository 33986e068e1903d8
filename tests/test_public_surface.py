"""What users may rely on. A line of public_surface.txt may gain optional parts, and nothing else."""

import dataclasses
import importlib
import inspect
import re
import subprocess
import sys
from pathlib import Path

import click

from recovery.methods import METHODS, options_of
from recovery.solvers import SOLVERS
from simulator.cli.commands import monopixel

PACKAGES = ("devices", "recovery", "scenes", "simulator")
# The members that the docs offer, beyond constructors and fields.
MEMBERS = {
    "Camera": ("shape", "measure", "close"),
    "Listed": ("from_patterns",),
    "Measurements": ("values", "variances", "operator"),
    "Setup": ("shape", "pixels"),
}


def public_objects():
    for package in map(importlib.import_module, PACKAGES):
        for name in package.__all__:
            yield f"{package.__name__}.{name}", (found := getattr(package, name))
            for member in MEMBERS.get(name, ()):
                yield f"{package.__name__}.{name}.{member}", getattr(found, member)


def spelled(parameters):
    signature = inspect.Signature([each.replace(annotation=each.empty) for each in parameters])
    return re.sub(r"<function (\w+) at \w+>", r"\1", str(signature))


def surface():
    for name, found in public_objects():
        has_signature = callable(found) and name != "devices.DeviceError"
        yield name + (spelled(inspect.signature(found).parameters.values()) if has_signature else "")
    for name, method in METHODS.items():
        yield f"method {name}{spelled(options_of(method.load()).values())}"
    yield f"solvers {' '.join(SOLVERS)}"
    context = click.Context(monopixel)
    for name in monopixel.list_commands(context):
        yield f"monopixel {name} " + " ".join(
            o for p in monopixel.get_command(context, name).params for o in p.opts
        )


def test_signatures_and_flags_are_as_promised():
    promised = Path(__file__).with_name("public_surface.txt").read_text(encoding="utf-8")
    assert list(surface()) == promised.splitlines()


def test_every_public_name_has_a_docstring():
    for name, found in public_objects():
        made_up = dataclasses.is_dataclass(found) and found.__doc__.startswith(f"{found.__name__}(")
        assert found.__doc__ and not made_up, name


def test_help_imports_nothing_heavy():
    script = "import sys; from simulator.cli import main; main(['--help']); print(*sys.modules)"
    loaded = (
        subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
        .stdout.splitlines()[-1]
        .split()
    )
    assert "simulator.cli.run" in loaded
    assert not {"scipy", "numba", "matplotlib", "PIL", "rich", "skimage", "serial"} & set(loaded)
