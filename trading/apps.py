from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class TradingConfig(AppConfig):
    name = "trading"
    verbose_name = _("Trading")

    def ready(self) -> None:
        from office.webhooks import sources
        from trading import receivers  # noqa: F401 (importing connects them)

        sources.register("trade", "trading.webhooks.Trades")
