from django.db import models


class FeedBlock(models.Model):
    """What one commit of the runner added to one stream."""

    stream = models.CharField(max_length=40)
    last = models.BigIntegerField()  # the number of its last item
    at = models.DateTimeField()
    content = models.TextField()

    class Meta:
        default_permissions = ()
        constraints = [models.UniqueConstraint(fields=["stream", "last"], name="one_feed_number")]

    def __str__(self) -> str:
        return f"{self.stream} {self.last}"
