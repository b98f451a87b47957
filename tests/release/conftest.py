import pytest

from tests.release.releases import RELEASES, install


@pytest.fixture(scope="session", params=RELEASES)
def released(request):
    """The folder with a release's commands. `tests.support.commands.BIN` has today's."""
    return install(request.param)
