from typing import Any

from django.core.management.base import CommandError, CommandParser
from django.utils.translation import gettext as _

from office.commands import ExchangeCommand
from office.progress import terminal_bar
from trading import integrity


class Command(ExchangeCommand):
    help = "Check the journal and the audit trail, and re-run the journal against what is stored."
    only_reads = True

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "--expect",
            action="append",
            default=[],
            metavar="HASH",
            help="a last hash or last seal that an earlier run printed; may be repeated",
        )

    def handle(self, *args: Any, **options: Any) -> None:
        self.require_exchange()
        self.require_current_tables()
        with terminal_bar(_("Verifying")) as progress:
            findings = integrity.examine(options["expect"], progress)
        if findings.problems:
            raise CommandError("\n".join([_("Verification failed."), *findings.problems]))
        self.stdout.write(findings.summary())
