"""What `exchange import` and `exchange export` share."""

from collections.abc import Callable
from typing import Any

from django.core.management.base import CommandError, CommandParser
from django.utils.translation import gettext as _

from exchange_site.imports import kinds
from office.commands import ExchangeCommand
from office.models import User
from office.tables.errors import one_line

REFUSED = 2  # the exit status, as for a replay


def refusal(message: str) -> CommandError:
    return CommandError(one_line(message), returncode=REFUSED)


class TableCommand(ExchangeCommand):
    requires_system_checks = ()

    def add_arguments(self, parser: CommandParser) -> None:
        names = list(kinds.RESOURCES)
        parser.add_argument(
            "kind", metavar="KIND", type=_kind, choices=names, help=", ".join(names)
        )
        parser.add_argument(
            "--user", metavar="NAME", help=_("act as this user, whose permissions then apply")
        )

    def actor(self, options: dict[str, Any], allowed: Callable[[User], list[str]]) -> User | None:
        """Whoever has the shell has the database, and so needs no login."""
        if options["user"] is None:
            return None
        user = User.objects.filter(username=options["user"]).first()
        if user is None:
            raise refusal(_("There is no user “%s” here.") % options["user"])
        if options["kind"] not in allowed(user):
            raise refusal(_("%(user)s has no permission to do this with %(kind)s.") % options)
        return user

    def tell(self, message: str) -> None:
        self.stderr.write(one_line(message), style_func=str)


def _kind(text: str) -> str:
    name = text.lower().replace("_", "-").replace(" ", "-")
    return "holdings" if name == "deposits" else name
