"""The files that pass between the exchange and an outside depository, as plain values."""
