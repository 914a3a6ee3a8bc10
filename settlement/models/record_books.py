from django.db import models
from django.utils.translation import gettext_lazy as _

from office.models.append_only import AppendOnlyModel
from trading.models import TradingDay


class Archive(AppendOnlyModel):
    """The record books of one day. The database itself guards it until `keep_until`."""

    day = models.ForeignKey(TradingDay, models.PROTECT, "archives", verbose_name=_("day"))
    # The day's revision: 0 if the market was still open at the hour for archiving.
    revision = models.PositiveIntegerField(_("revision"))
    archived_at = models.DateTimeField(_("archived"))
    is_late = models.BooleanField(_("late"))
    keep_until = models.DateField(_("kept until"))
    # Unique, so that two workers cannot fork the chain.
    previous_hash = models.CharField(_("previous checksum"), max_length=64, unique=True)
    hash = models.CharField(_("checksum"), max_length=64)

    class Meta:
        verbose_name = _("record books")
        verbose_name_plural = _("record books")
        ordering = ["-day_id", "-revision"]
        default_permissions = ["view"]
        permissions = [("read_personal_data", "Can download the book of participants")]
        constraints = [
            models.UniqueConstraint(fields=["day", "revision"], name="one_archive_a_revision")
        ]

    def __str__(self) -> str:
        return self.stem

    @property
    def stem(self) -> str:
        if self.revision == 1:
            return str(self.day_id)
        return f"{self.day_id}-{f'r{self.revision}' if self.revision else 'interim'}"


class RecordBook(AppendOnlyModel):
    class Kind(models.TextChoices):
        PARTICIPANTS = "participants", _("Trading participants")
        ORDERS = "orders", _("Orders")
        ADDRESSED_OFFERS = "addressed-offers", _("Addressed offers")
        TRADES = "trades", _("Trades")
        ADDRESSED_TRADES = "addressed-trades", _("Addressed trades")
        REPOS = "repos", _("Repos and swaps")

    archive = models.ForeignKey(Archive, models.PROTECT, "books")
    kind = models.CharField(max_length=20, choices=Kind)
    row_count = models.PositiveIntegerField()
    sha256 = models.CharField(max_length=64)
    keep_until = models.DateField()  # the archive's, here too for the trigger to read
    content = models.BinaryField()

    class Meta:
        ordering = ["id"]
        default_permissions = ()
        constraints = [models.UniqueConstraint(fields=["archive", "kind"], name="one_record_book")]

    def __str__(self) -> str:
        return f"{self.kind}-{self.archive.stem}.csv"

    @property
    def is_personal(self) -> bool:
        return self.kind == self.Kind.PARTICIPANTS
