from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class ListingsConfig(AppConfig):
    name = "listings"
    verbose_name = _("Listings")

    def ready(self) -> None:
        from listings import access, receivers  # noqa: F401 (importing connects the receivers)
        from office import audiences

        audiences.register(access.audiences_of, access.addresses_of)
