from django.apps import AppConfig


class ExchangeSiteConfig(AppConfig):
    name = "exchange_site"

    def ready(self) -> None:
        from exchange_site import celery  # noqa: F401 (tasks bind to this app)
        from exchange_site.sign_in import second_factor  # noqa: F401 (connects its receivers)
