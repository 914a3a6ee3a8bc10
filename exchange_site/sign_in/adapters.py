"""How django-allauth behaves here."""

from typing import Any

from allauth.account.adapter import DefaultAccountAdapter
from allauth.mfa.adapter import DefaultMFAAdapter
from django.http import HttpRequest

from office import rules
from office.encryption import cipher

_PURPOSE = "second-factor"


class Accounts(DefaultAccountAdapter):
    def is_open_for_signup(self, request: HttpRequest) -> bool:
        return False

    def is_ajax(self, request: HttpRequest) -> bool:
        return False  # these are pages, whatever headers a client sends

    def pre_authenticate(self, request: HttpRequest, **credentials: Any) -> None:
        """Wrong passwords are counted by django-axes alone, so that there is one lock to lift."""

    def add_message(
        self, request: HttpRequest, level: int, template: str = "", *args: Any, **options: Any
    ) -> None:
        if template != "account/messages/logged_in.txt":  # the next page shows that well enough
            super().add_message(request, level, template, *args, **options)


class SecondFactors(DefaultMFAAdapter):
    def get_totp_issuer(self) -> str:
        return rules.in_force().name

    def get_totp_label(self, user: Any) -> str:
        return str(user)

    def encrypt(self, text: str) -> str:
        return cipher(_PURPOSE).encrypt(text.encode()).decode()

    def decrypt(self, encrypted_text: str) -> str:
        return cipher(_PURPOSE).decrypt(encrypted_text).decode()
