from typing import Any

from django.core.management.base import CommandError, CommandParser
from django.utils.translation import gettext as _

from office.commands import ExchangeCommand
from office.models import User
from office.services import sign_in


class Command(ExchangeCommand):
    help = "Unlock a login, remove its second factor, and print a new password."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("username")

    def handle(self, *args: Any, **options: Any) -> None:
        self.require_exchange()
        user = User.objects.filter(username=options["username"]).first()
        if user is None:
            raise CommandError(_("There is no user “%s” here.") % options["username"])
        self.stdout.write(_("Password: %s") % sign_in.start_afresh(user, actor=None))
