"""The `exchange` command: Django's commands, and two that start without Django."""

import argparse
import os
import sys

from rulebook.text import gettext as _

DEMO_DATA_DIR = ".exchange-demo"
DEFAULT_DEMO_RULEBOOK = "banja-luka"


def main() -> int:
    command, *arguments = sys.argv[1:] or ["--help"]
    try:
        return _run(command, arguments)
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1


def _run(command: str, arguments: list[str]) -> int:
    if command in ("-h", "--help"):
        print(_usage())
        return 0
    if command == "replay":
        from trading.replay import cli as replay

        return replay.main(arguments)
    if command == "rulebook":
        from rulebook import cli as rulebook

        return rulebook.main(arguments)
    if command == "demo":
        # Fictional data must never land in a real exchange's folder by default.
        os.environ.setdefault("EXCHANGE_DATA_DIR", _demo_folder(arguments))
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "exchange_site.settings")
    from django.core.management import execute_from_command_line

    execute_from_command_line(["exchange", command, *arguments])
    return 0


def _demo_folder(arguments: list[str]) -> str:
    """Each rulebook's demo has a folder of its own."""
    from rulebook.loading import preset_names

    parser = argparse.ArgumentParser(prog="exchange demo", add_help=False)
    parser.add_argument("--rulebook", choices=preset_names(), default=DEFAULT_DEMO_RULEBOOK)
    return os.path.join(DEMO_DATA_DIR, parser.parse_known_args(arguments)[0].rulebook)


def _usage() -> str:
    return _(
        """usage: exchange COMMAND [--help]

  demo       run a fictional exchange with simulated brokers
  init       set up an empty exchange under a rulebook
  serve      run the exchange: web, workers and beat
  fix        run the FIX 4.4 gateway by itself
  import     bring in issuers, members, accounts, prices and more from a file
  export     write them to a file, or an empty template
  replay     run a file of orders through a rulebook
  verify     check the journal and the audit trail, and re-run the journal
  backup     write the database, documents and keys to one file, while trading goes on
  restore    bring such a file into an empty database, and verify it
  recover    unlock a login, remove its second factor, and print a new password
  rulebook   list, show or check rulebook files
  help       list Django's own commands, which work here too"""
    )
