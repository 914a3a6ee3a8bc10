"""The market as a pure state machine: `Market.apply(command)` returns events.

Nothing here uses Django, a clock, I/O or unseeded randomness. Times are microseconds since the
Unix epoch; prices and amounts are the units of `rulebook.money`.
"""
