from django.apps import AppConfig
from django.db.models.signals import post_migrate
from django.utils.translation import gettext_lazy as _


class OfficeConfig(AppConfig):
    name = "office"
    verbose_name = _("Office")

    def ready(self) -> None:
        from office import receivers, roles  # noqa: F401 (importing connects the receivers)

        post_migrate.connect(roles.create_roles, sender=self)
