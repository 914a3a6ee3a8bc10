import random

from celery import shared_task
from django.conf import settings

from exchange_site import office_work
from exchange_site.demo import cast, official_record, settling, simulator
from exchange_site.imports import steps


@shared_task
def simulate_brokers() -> None:
    if settings.IS_DEMO:
        simulator.Simulator(random.Random(), cast.BUSY_MEMBERS).act(orders=2)
        official_record.sign_older_lists()


@shared_task
def simulate_depository() -> None:
    if settings.IS_DEMO:
        settling.fund_accounts()
        settling.answer_as_the_depository()


@shared_task
def do_office_work() -> None:
    office_work.run()


@shared_task
def run_imports() -> None:
    steps.run_waiting()
