class Refusal(Exception):  # noqa: N818 (the trade's own word)
    """A request that the rules do not allow. Whoever raises it has changed nothing."""

    def __init__(self, reason: str, rule: str, message: str) -> None:
        super().__init__(reason, rule, message)
        self.reason = reason
        self.rule = rule
        self.message = message

    def __str__(self) -> str:
        return f"{self.message} ({self.rule})"


def setting(key: str) -> str:
    """What a refusal cites when no article stands behind it."""
    return f"Setting {key}"


def is_setting(rule: str) -> bool:
    return rule.startswith(setting(""))
