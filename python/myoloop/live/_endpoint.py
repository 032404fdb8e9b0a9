"""Network addresses as users write them."""

from urllib.parse import urlsplit

from ..errors import MyoloopError

LOOPBACK = "127.0.0.1"


def host_and_port(name: str, text: str, *, default_port: int | None = None) -> tuple[str, int]:
    """Split `host:port`. Without a host, it is this computer."""
    try:
        parts = urlsplit(f"//{text}")
        host = parts.hostname or LOOPBACK
        port = default_port if parts.port is None else parts.port
        host.encode("idna")
    except ValueError as error:
        raise MyoloopError(f"{name}: not a HOST:PORT: {error}") from None
    if not port or parts.path.strip("/"):
        raise MyoloopError(f"{name}: give HOST:PORT, as in {LOOPBACK}:{default_port or 9000}")
    return host, port
