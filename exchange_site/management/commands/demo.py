import json
from typing import Any

from django.conf import settings
from django.core.management.base import CommandError, CommandParser
from django.db import transaction
from django.utils.translation import gettext as _

from exchange_site.cli import DEFAULT_DEMO_RULEBOOK
from exchange_site.data_dir import write_private
from exchange_site.demo import database, fix, history, time_travel
from exchange_site.supervisor import Supervisor
from office import rules
from office.commands import ExchangeCommand
from office.models import AuditEntry
from office.services import audit
from rulebook.loading import preset_names
from trading.fix.server import listening

CREATED = "demo.created"


class Command(ExchangeCommand):
    help = "Run a fictional exchange with some weeks of history and simulated brokers."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "--rulebook", choices=preset_names(), help=f"default: {DEFAULT_DEMO_RULEBOOK}"
        )
        parser.add_argument("--port", type=int, default=8000, help="0 takes any free port")
        parser.add_argument("--fix-port", type=int, help="default: the last one, or any free port")

    def handle(self, *args: Any, **options: Any) -> None:
        announcement = settings.DATA_DIR / "demo.json"
        with Supervisor("127.0.0.1", options["port"], {"EXCHANGE_DEMO": "true"}) as supervisor:
            announcement.unlink(missing_ok=True)  # its presence tells scripts that all is ready
            try:
                exists = self.has_exchange()
                if exists:
                    self._require_demo(options["rulebook"])
                listener = fix.listen(options["fix_port"])
                supervisor.serve_fix(listener)
                database.prepare()
                supervisor.start()
                if not exists:
                    self._create(options["rulebook"] or DEFAULT_DEMO_RULEBOOK, supervisor)
                time_travel.reach_trading_hours()
                supervisor.wait_until_ready()
                logins = json.loads((settings.DATA_DIR / "demo-logins.json").read_text())
                facts = {
                    "url": supervisor.url,
                    "fix": listening.address_of(listener),
                    "users": fix.with_comp_ids(logins),
                }
                write_private(announcement, json.dumps(facts, indent=2))
                self._welcome(supervisor.url, logins, listening.announcement(listener))
                supervisor.watch()
            finally:
                announcement.unlink(missing_ok=True)

    def _require_demo(self, preset: str | None) -> None:
        created = AuditEntry.objects.filter(action=CREATED).first()
        if created is None or not (settings.DATA_DIR / "demo-logins.json").exists():
            message = _("%s or its database holds an exchange that is not this demo.")
            raise CommandError(message % settings.DATA_DIR)
        if preset not in (None, created.details["preset"]):
            message = _(
                "%(folder)s holds the %(preset)s demo. Set EXCHANGE_DATA_DIR to another folder."
            )
            raise CommandError(message % {"folder": settings.DATA_DIR, **created.details})

    @transaction.atomic
    def _create(self, preset: str, supervisor: Supervisor) -> None:
        self.stdout.write(_("Making three weeks of history…"))
        self.stdout.flush()
        logins = history.make(preset, each_day=supervisor.start_next)
        audit.record(CREATED, None, actor=None, preset=preset)
        write_private(settings.DATA_DIR / "demo-logins.json", json.dumps(logins))

    def _welcome(self, url: str, logins: list[dict[str, str]], fix_address: str) -> None:
        lines = [
            _("%(name)s is running at %(url)s") % {"name": rules.in_force().name, "url": url},
            "",
        ]
        lines.append(f"  {_('Role'):<26}{_('User name'):<16}{_('Password')}")
        for login in logins:
            role = f"{login['role']} {login.get('member') or login.get('firm', '')}"
            lines.append(f"  {role:<26}{login['username']:<16}{login['password']}")
        lines += ["", _("API docs: %s/api/docs/") % url, fix_address]
        lines += [
            _("API tokens: %s") % (settings.DATA_DIR / "demo.json"),
            _("Press Ctrl-C to stop."),
        ]
        self.stdout.write("\n".join(lines))
        self.stdout.flush()
