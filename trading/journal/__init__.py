"""The way of a command: inbox, runner, journal and the tables that follow from it."""
