"""Lets `python -m simulator.cli` stand in for `monopixel` where that is not on the PATH."""

from simulator.cli import main

if __name__ == "__main__":
    main()
