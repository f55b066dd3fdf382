"""`python -m erpsym`."""

from erpsym.cli.main import main

main()
