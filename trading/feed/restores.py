"""A restored exchange numbers other items as it numbered those that it lost.

So the ids that clients hold are a stream's numbers plus a base, which each restore raises past
them all. The numbers themselves stay, for the cursors that were restored with them.
"""

import time

from office import clock
from trading.feed import news, reading
from trading.models import FeedBlock

BASES = "restores"  # stored like a stream; a block's `last` is the base

_LEAST_STEP = 10**10  # should the clock have been set back


def id_base() -> int:
    return reading.last_number(BASES)


def raise_id_base() -> None:
    """To the real time in microseconds, which no stream outruns and a double holds exactly.

    The backup cannot know of ids given out after it, or after an earlier restore from it.
    """
    base = max(time.time_ns() // 1000, id_base() + _LEAST_STEP)
    FeedBlock.objects.create(stream=BASES, last=base, at=clock.now(), content=news.encode([]))
