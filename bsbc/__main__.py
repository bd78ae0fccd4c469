"""`python -m bsbc`."""

from bsbc.cli.main import main

main()
