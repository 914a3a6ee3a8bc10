from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class SurveillanceConfig(AppConfig):
    name = "surveillance"
    verbose_name = _("Surveillance")
    is_confidential = True  # see office.confidential

    def ready(self) -> None:
        from surveillance import receivers  # noqa: F401 (importing connects the receivers)
