from recovery.methods import METHODS, options_of
from simulator.cli import main
from simulator.cli.run import run


def test_every_method_is_listed_with_its_options(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "200")
    main(["methods"])
    lines = {line.split()[0]: line for line in capsys.readouterr().out.splitlines() if line.strip()}
    assert set(METHODS) <= set(lines)
    assert "[--order=" in lines["hadamard"]
    assert " --k" in lines["loglog"]


def test_every_option_of_a_method_is_a_flag_of_run():
    options = {name for method in METHODS.values() for name in options_of(method.load())}
    assert options <= {flag.name for flag in run.params}
