from typing import Any

from django.core.management import call_command
from django.core.management.base import CommandParser
from django.utils.translation import gettext as _

from exchange_site.supervisor import Supervisor
from office import rules
from office.commands import ExchangeCommand


class Command(ExchangeCommand):
    help = "Run the exchange: web, workers and beat, until Ctrl-C or SIGTERM."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--host", default="127.0.0.1")
        parser.add_argument("--port", type=int, default=8000, help="0 takes any free port")

    def handle(self, *args: Any, **options: Any) -> None:
        self.require_exchange()
        with Supervisor(options["host"], options["port"]) as supervisor:
            call_command("migrate", verbosity=0)
            supervisor.start()
            supervisor.wait_until_ready()
            message = _("%(name)s is running at %(url)s\nPress Ctrl-C to stop.")
            self.stdout.write(message % {"name": rules.in_force().name, "url": supervisor.url})
            self.stdout.flush()
            supervisor.watch()
