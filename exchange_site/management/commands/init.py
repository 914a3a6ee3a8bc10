from typing import Any

from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.management import call_command
from django.core.management.base import CommandError, CommandParser
from django.db import transaction
from django.utils.translation import gettext as _

from office.commands import ExchangeCommand, read_rulebook
from office.models import User
from office.services import users
from trading.services.founding import found_exchange


class Command(ExchangeCommand):
    help = "Set up an empty exchange under a rulebook, with one administrator."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--rulebook", required=True, metavar="NAME_OR_FILE")
        parser.add_argument("--admin", default="admin", help="the administrator's user name")

    def handle(self, *args: Any, **options: Any) -> None:
        text = read_rulebook(options["rulebook"])
        if self.has_exchange():
            raise CommandError(
                _("There is an exchange in %s or its database already.") % settings.DATA_DIR
            )
        call_command("migrate", verbosity=0)
        try:
            with transaction.atomic():
                version = found_exchange(text)
                password = users.add_user(
                    User(username=options["admin"], is_superuser=True), actor=None
                )
        except ValidationError as error:
            raise CommandError(f"--admin: {' '.join(error.messages)}") from error
        message = _(
            "%(name)s is set up in %(folder)s.\n"
            "Administrator: %(user)s\nPassword: %(password)s\n"
            "Start it with “exchange serve”. You need an authenticator app to sign in."
        )
        values = {"name": version.rules.name, "folder": settings.DATA_DIR, "user": options["admin"]}
        self.stdout.write(message % {**values, "password": password})
