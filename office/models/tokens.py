from django.db import models
from django.utils.translation import gettext_lazy as _
from knox.models import AuthToken


class TokenTerms(models.Model):
    """An API token's name and scope. A token without them can do all that its user can."""

    token = models.OneToOneField(AuthToken, models.CASCADE, primary_key=True, related_name="terms")
    name = models.CharField(_("name"), max_length=100)
    is_read_only = models.BooleanField(_("read-only"))

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return self.name
