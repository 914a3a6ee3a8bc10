from celery import shared_task

from office.api import keys
from office.models import User
from office.services import audit_seals, mail, password_links


@shared_task
def send_mail() -> None:
    mail.send_waiting()


@shared_task
def seal_audit_trail() -> None:
    audit_seals.seal_due()


@shared_task(autoretry_for=(OSError,), retry_backoff=30, max_retries=5)
def send_password_link(user_id: int, site: str, is_invitation: bool) -> None:
    password_links.send(User.objects.get(pk=user_id), site=site, is_invitation=is_invitation)


@shared_task
def forget_old_keys() -> None:
    keys.forget_old()
