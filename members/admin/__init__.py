from members.admin import applications, duties, registers

__all__ = ["applications", "duties", "registers"]
