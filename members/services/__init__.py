from members.services.registers import require_account, save_account, save_broker, save_member

__all__ = ["require_account", "save_account", "save_broker", "save_member"]
