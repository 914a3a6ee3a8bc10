"""The journal, the engine runner, orders, trades and market control."""
