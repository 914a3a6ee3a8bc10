"""Sockets and threads: one thread to a connection."""
