"""The session protocol, without sockets: bytes go in, and committed bytes come out."""
