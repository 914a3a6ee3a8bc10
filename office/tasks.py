from celery import shared_task

from office.services import mail


@shared_task
def send_mail() -> None:
    mail.send_waiting()
