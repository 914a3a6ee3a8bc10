from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class ListingsConfig(AppConfig):
    name = "listings"
    verbose_name = _("Listings")

    def ready(self) -> None:
        from listings import access, receivers  # noqa: F401 (importing connects the receivers)
        from office import audiences
        from office.webhooks import owners, sources

        audiences.register(access.audiences_of, access.addresses_of)
        owners.register(access.webhook_keeper)
        sources.register("disclosure", "listings.webhooks.Disclosures")
