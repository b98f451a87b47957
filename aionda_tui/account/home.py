"""Where profiles live, and which one a command means."""

import os
import re
from dataclasses import dataclass
from pathlib import Path

from aionda_tui.base.errors import InputError

DEFAULT_PROFILE = "default"
PROFILE_FILE = "profile.json"


@dataclass(frozen=True)
class Home:
    root: Path
    self_contained: bool = True
    """Nothing may be kept outside `root`, not even in the keyring."""

    @classmethod
    def from_environment(cls) -> "Home":
        if chosen := os.environ.get("AIONDA_HOME"):
            return cls(Path(chosen).expanduser().absolute())
        import platformdirs

        return cls(platformdirs.user_data_path("aionda"), self_contained=False)

    @property
    def prefers_keyring(self) -> bool:
        """Not over SSH, where a desktop keyring is usually locked. AIONDA_DEVICE_KEY overrules."""
        if chosen := os.environ.get("AIONDA_DEVICE_KEY"):
            return chosen == "keyring"
        return not self.self_contained and "SSH_CONNECTION" not in os.environ

    def profile_names(self) -> list[str]:
        found = (path.parent.name for path in self.root.glob(f"profiles/*/{PROFILE_FILE}"))
        return sorted(name for name in found if not name.startswith("."))

    def profile_directory(self, name: str | None) -> Path:
        """Without a name: the profile called "default", or else the only one."""
        if name is None:
            names = self.profile_names()
            if len(names) > 1 and DEFAULT_PROFILE not in names:
                raise InputError(f"Choose a profile with --profile: {', '.join(names)}.")
            name = names[0] if len(names) == 1 else DEFAULT_PROFILE
        if not re.fullmatch(r"\w[\w.@+-]{0,63}", name):
            raise InputError("A profile name is letters, digits, dots and hyphens.")
        return self.root / "profiles" / name
