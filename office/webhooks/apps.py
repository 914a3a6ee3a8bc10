from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class WebhooksConfig(AppConfig):
    name = "office.webhooks"
    label = "webhooks"
    verbose_name = _("Webhooks")

    def ready(self) -> None:
        from office.webhooks import sources

        sources.register("document", "office.webhooks.publications.Documents")
        sources.register("notice", "office.webhooks.publications.Notices")
