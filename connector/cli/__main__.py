"""Runs the command line as `python -m connector.cli`."""

from connector.cli.main import main

main()
