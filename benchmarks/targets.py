def verdict(is_met: bool) -> str:
    return "met" if is_met else "SHORT"
