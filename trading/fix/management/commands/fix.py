import signal
import socket
from typing import Any

from django.conf import settings
from django.core.management.base import CommandParser
from django.utils.translation import gettext as _

from office import memory
from office.commands import ExchangeCommand
from trading.fix.server import listening
from trading.fix.server.gateway import Gateway


class Command(ExchangeCommand):
    help = "Run the FIX 4.4 gateway, until Ctrl-C or SIGTERM."
    requires_system_checks = ()  # they would load every page, which the gateway never serves

    def add_arguments(self, parser: CommandParser) -> None:
        port = listening.DEFAULT_PORT if settings.FIX_PORT is None else settings.FIX_PORT
        parser.add_argument("--host", default=settings.FIX_HOST)
        parser.add_argument("--port", type=int, default=port, help="0 takes any free port")
        parser.add_argument("--fd", type=int, help="an inherited socket that listens already")

    def handle(self, *args: Any, **options: Any) -> None:
        if options["fd"] is None:
            self.require_exchange()
            listener = listening.listen(options["host"], options["port"])
        else:
            listener = socket.socket(fileno=options["fd"])
        with listener:
            gateway = Gateway(listener, listening.tls_context())
            for number in (signal.SIGINT, signal.SIGTERM):
                signal.signal(number, lambda *_details: gateway.stop())
            self.stdout.write(listening.announcement(listener))
            self.stdout.write(_("Press Ctrl-C to stop."))
            self.stdout.flush()
            memory.keep_pauses_short()
            gateway.serve()
