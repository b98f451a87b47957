from tests.support.archives import thrifty_transport  # noqa: F401
