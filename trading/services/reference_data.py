"""Securities and members, in the engine's terms."""

from decimal import Decimal
from typing import Any

from listings.models import Security
from members.models import Broker, Member
from rulebook.money import to_units
from trading.engine.records import ClientLimits, LimitChoice, MemberTerms, SecurityTerms


def optional_units(amount: Decimal | None) -> int | None:
    return None if amount is None else to_units(amount)


def security_terms(security: Security) -> SecurityTerms:
    words: dict[str, Any] = {"kind": str(security.kind), "market": str(security.market)}
    return SecurityTerms(
        symbol=security.symbol,
        currency=security.currency,
        method=security.method,
        tick=optional_units(security.tick),
        lot=security.lot,
        previous_close=optional_units(security.starting_price),
        price_limit=LimitChoice(
            security.price_limit, security.limit_group, not security.has_price_limit
        ),
        dynamic_limit=LimitChoice(security.dynamic_limit, "", not security.has_dynamic_limit),
        weekdays=tuple(security.weekdays or ()),
        first_day=security.first_trading_day,
        last_day=security.last_trading_day,
        bond=security.bond_terms,
        **words,
    )


def member_terms(member: Member) -> MemberTerms:
    return MemberTerms(
        code=member.code,
        active=member.is_active,
        orders_per_second=member.orders_per_second,
        largest_quantity=member.largest_quantity,
        largest_value=optional_units(member.largest_value),
        rights=str(member.rights),
        markets=tuple(member.markets),
        clients=tuple(
            ClientLimits(
                broker=client.code,
                largest_quantity=client.largest_quantity,
                largest_value=optional_units(client.largest_value),
                symbols=tuple(client.symbols),
                active=client.has_access,
            )
            for client in member.brokers.filter(role=Broker.Role.SPONSORED_CLIENT)
        ),
    )
