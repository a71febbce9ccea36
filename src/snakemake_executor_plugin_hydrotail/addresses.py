"""The address at which the other hosts of a cluster reach this one.

It is that of the host's own name. But many systems give their own name a loopback address, and then it is the
address of the route to the others. A worker runs this module with the scheduler's address to find its own.
"""

import socket
import sys
from collections.abc import Iterable
from contextlib import suppress
from ipaddress import ip_address


def own_address(peers: Iterable[str]) -> str | None:
    """This host's address for the ``peers``, which are names or addresses. None if it has no way to them."""
    own = _resolved(socket.gethostname())
    if own and not is_loopback(own):
        return own
    if not (others := other_hosts(peers)):
        return own or "127.0.0.1"
    return next(filter(None, map(_route_to, others)), None)


def other_hosts(peers: Iterable[str]) -> list[str]:
    """Those that are not this host by a loopback address."""
    return [peer for peer in peers if not is_loopback(_resolved(peer))]


def is_loopback(address: str | None) -> bool:
    """Whether only this host can reach it."""
    return address is not None and ip_address(address).is_loopback


def _resolved(name: str) -> str | None:
    with suppress(OSError):
        return socket.gethostbyname(name)
    return None


def _route_to(peer: str) -> str | None:
    """Connecting a datagram socket chooses a route, and sends nothing."""
    with suppress(OSError), socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        probe.connect((peer, 9))
        return probe.getsockname()[0]
    return None


if __name__ == "__main__":
    print(own_address(sys.argv[1:]) or sys.exit(f"This node has no route to the scheduler at {sys.argv[1]}."))
