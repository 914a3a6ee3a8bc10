from django.contrib.auth.models import AbstractUser


class User(AbstractUser):
    """Anyone who signs in. Staff get their rights from roles; others from whom they act for."""

    def __str__(self) -> str:
        return self.username
