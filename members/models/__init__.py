from members.models.applications import MemberApplication
from members.models.duties import Concern, Guarantee, Paper, Statement
from members.models.firms import OWN_ACCOUNT, Account, Member, Rights, validate_account_number
from members.models.measures import Measure
from members.models.people import Broker

__all__ = [
    "OWN_ACCOUNT",
    "Account",
    "Broker",
    "Concern",
    "Guarantee",
    "Measure",
    "Member",
    "MemberApplication",
    "Paper",
    "Rights",
    "Statement",
    "validate_account_number",
]
