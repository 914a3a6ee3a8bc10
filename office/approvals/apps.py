from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _

from office.approvals import rehearsal


class ApprovalsConfig(AppConfig):
    name = "office.approvals"
    label = "approvals"
    verbose_name = _("Approvals")

    def ready(self) -> None:
        rehearsal.spare_official_numbers()
