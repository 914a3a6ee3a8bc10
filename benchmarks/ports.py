import random
import socket
from itertools import islice

# Below the ports of outgoing connections, one of which could take that of a server that is down.
_RANGE = range(20_000, 32_000)


def free_ports(how_many: int) -> list[int]:
    return list(islice(filter(_is_free, random.sample(_RANGE, 200)), how_many))


def is_listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def _is_free(port: int) -> bool:
    with socket.socket() as probe:
        try:
            probe.bind(("127.0.0.1", port))
        except OSError:
            return False
    return True
