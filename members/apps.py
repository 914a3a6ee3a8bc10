from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _

from office import audiences
from office.webhooks import owners


class MembersConfig(AppConfig):
    name = "members"
    verbose_name = _("Membership")

    def ready(self) -> None:
        from members import receivers  # noqa: F401 (importing connects the receivers)
        from members.access import addresses_of, audiences_of, webhook_keeper
        from office.api import tokens

        audiences.register(audiences_of, addresses_of)
        owners.register(webhook_keeper)
        tokens.READ_WITH_TOKEN += ["user__broker__member", "user__broker__account"]
