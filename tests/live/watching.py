from listings.models import Issuer
from members.models import Account
from office.models import User
from surveillance.models import ClosedPeriod, Insider, RelatedAccounts
from surveillance.services import registers, trials
from surveillance.services.watching import Watcher
from tests.live.world import MONDAY


def raise_an_alert():
    """After a closed Monday on which A and B traded, with a record in each register."""
    analyst, issuer = User.objects.get(username="surveillance"), Issuer.objects.get(code="ISS")
    own = list(Account.objects.filter(member__in=["A", "B"], number=""))
    entry = {"first_day": MONDAY, "actor": analyst}
    registers.save(RelatedAccounts(name="Sisters", ground="One owner."), accounts=own, **entry)
    registers.save(Insider(issuer=issuer, name="Ida", position="Chair"), accounts=own[:1], **entry)
    registers.save(ClosedPeriod(issuer=issuer, ground="Results"), **entry)
    Watcher().catch_up()
    trials.request(first_day=MONDAY, last_day=MONDAY, actor=analyst, least_ticks=4)
