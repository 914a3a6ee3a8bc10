from typing import Any

from django.apps import AppConfig
from django.core.management import call_command
from django.db.backends.signals import connection_created
from django.db.models.signals import post_migrate
from django.utils.translation import gettext_lazy as _

from office import timestamps


class OfficeConfig(AppConfig):
    name = "office"
    verbose_name = _("Office")

    def ready(self) -> None:
        from office import guards, receivers, roles  # noqa: F401 (importing connects the receivers)

        connection_created.connect(timestamps.read_quickly)
        post_migrate.connect(roles.create_roles, sender=self)
        post_migrate.connect(guards.install, sender=self)
        post_migrate.connect(_create_cache_table, sender=self)


def _create_cache_table(using: str, **_details: Any) -> None:
    call_command("createcachetable", database=using, verbosity=0)
