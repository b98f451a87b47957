"""A user's Drive, by paths."""

import pytest

from aionda_tui.drive.download import Downloader
from aionda_tui.drive.service import Drive
from aionda_tui.drive.upload import Uploader
from aionda_tui.protocol.drive.commands import Right
from aionda_tui.protocol.errors import RefusedError


class Files(Drive):
    def __init__(self, device):
        super().__init__(device.session)
        self.name, self.server = device.session.profile.username, device.server
        self._scratch = device.session.directory / "scratch"

    def at(self, path):
        return self.refresh().tree.find(path)

    def paths(self):
        tree = self.refresh().tree
        return [tree.path(one) for one in tree.walk(*tree.tops()) if not one.is_top]

    def write(self, path, data=b"content"):
        """A new file, or a new version."""
        self._scratch.write_bytes(data)
        folder, _, name = path.rpartition("/")
        parent, missing = self.refresh().tree.descend(folder)
        return Uploader(self).put(self._scratch, parent, *missing, name)

    def read(self, path):
        entry = self.at(path)
        return Downloader(self).read(entry)

    def give(self, path, other, right=Right.READ):
        self.share(self.at(path), other.name, right)

    def blob(self, entry):
        return self.server.data / "drive-v1" / entry.version

    def refusal(self, command):
        with pytest.raises(RefusedError) as caught:
            self.session.call(command)
        return caught.value.code
