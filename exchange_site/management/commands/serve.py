from typing import Any

from django.conf import settings
from django.core.management import call_command
from django.core.management.base import CommandParser
from django.utils.translation import gettext as _

from exchange_site.supervisor import Supervisor
from office import rules
from office.commands import ExchangeCommand
from trading.fix.server import listening


class Command(ExchangeCommand):
    help = "Run the exchange: web, workers and beat, until Ctrl-C or SIGTERM."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--host", default="127.0.0.1")
        parser.add_argument("--port", type=int, default=8000, help="0 takes any free port")
        parser.add_argument(
            "--fix-port", type=int, default=settings.FIX_PORT, help="without one, there is no FIX"
        )

    def handle(self, *args: Any, **options: Any) -> None:
        self.require_exchange()
        with Supervisor(options["host"], options["port"]) as supervisor:
            if options["fix_port"] is not None:
                listener = listening.listen(settings.FIX_HOST, options["fix_port"])
                supervisor.serve_fix(listener)
                self.stdout.write(listening.announcement(listener))
            call_command("migrate", verbosity=0)
            supervisor.start()
            supervisor.wait_until_ready()
            message = _("%(name)s is running at %(url)s\nPress Ctrl-C to stop.")
            self.stdout.write(message % {"name": rules.in_force().name, "url": supervisor.url})
            self.stdout.flush()
            supervisor.watch()
