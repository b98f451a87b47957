"""Facts about network addresses."""

import ipaddress


def is_loopback(host: str) -> bool:
    """Only there may a connection go without TLS."""
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def is_within(host: str, domain: str) -> bool:
    """Whether it is that domain, or below it."""
    return f".{host.lower().rstrip('.')}".endswith(f".{domain}")


def authority(host: str, port: int) -> str:
    """As a URL has it."""
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"


def network_of(address: str) -> str:
    """What to count requests by: one IPv6 customer has a whole /64."""
    try:
        parsed = ipaddress.IPv6Address(address)
    except ValueError:
        return address
    return str(parsed.ipv4_mapped or ipaddress.IPv6Network((int(parsed), 64), strict=False))
