"""The command line of `exchange rulebook`."""

import argparse
import sys
from collections.abc import Sequence

from rulebook import loading
from rulebook.text import gettext as _


def main(arguments: Sequence[str]) -> int:
    parser = argparse.ArgumentParser(prog="exchange rulebook")
    actions = parser.add_subparsers(dest="action", required=True)
    actions.add_parser("list", help=_("name the presets"))
    show = actions.add_parser("show", help=_("print a preset to start from"))
    show.add_argument("name", choices=loading.preset_names())
    check = actions.add_parser("check", help=_("validate a rulebook file"))
    check.add_argument("file")
    options = parser.parse_args(arguments)

    if options.action == "list":
        print(*loading.preset_names(), sep="\n")
    elif options.action == "show":
        sys.stdout.buffer.write(loading.read_text(options.name).encode())
    else:
        try:
            rules = loading.load(options.file)
        except loading.RulebookError as error:
            print(
                *(f"{options.file}: {each}" for each in error.problems), sep="\n", file=sys.stderr
            )
            return 2
        # As bytes, because a pipe's own encoding may not have the name's letters.
        sys.stdout.buffer.write((_("A valid rulebook: %s") % rules.name + "\n").encode())
    return 0
