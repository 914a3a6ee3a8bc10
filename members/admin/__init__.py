from members.admin import applications, duties
from members.admin.registers import AccountAdmin, BrokerAdmin, MemberAdmin

__all__ = ["AccountAdmin", "BrokerAdmin", "MemberAdmin", "applications", "duties"]
