from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class FixConfig(AppConfig):
    name = "trading.fix"
    label = "fix"
    verbose_name = _("FIX")
