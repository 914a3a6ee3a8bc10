"""The FIX 4.4 door: `server` holds the sockets, `session` the protocol, `business` the rest."""
