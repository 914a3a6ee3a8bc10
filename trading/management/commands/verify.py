from typing import Any

from django.core.management.base import CommandError
from django.utils.translation import gettext as _

from office.commands import ExchangeCommand
from office.progress import terminal_bar
from trading.journal.verification import verify


class Command(ExchangeCommand):
    help = "Check the journal's chain and re-run it against the stored orders, trades and prices."

    def handle(self, *args: Any, **options: Any) -> None:
        self.require_exchange()
        with terminal_bar(_("Verifying")) as progress:
            verdict = verify(progress)
        if verdict.problems:
            raise CommandError("\n".join([_("Verification failed."), *verdict.problems]))
        message = _(
            "Verified %(records)d journal records, %(orders)d orders and %(trades)d trades."
        )
        self.stdout.write(message % vars(verdict))
        self.stdout.write(_("Last hash: %s") % verdict.head_hash)
