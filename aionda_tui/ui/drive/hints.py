"""Which commands the hint line offers in the Drive pane."""

from aionda_tui.ui.drive.view import DriveView


def hints_for(view: DriveView) -> list[str]:
    if view.is_typing:
        return ["drive.escape"]
    names = ["cancel"]
    if view.files.selected:
        names += ["select", "download", "move", "delete", "back"]
    else:
        names += ["back"] * (view.is_searching or not view.is_at_root)
        names += ["open", "upload", "download", "share", "links", "search", "new_folder"]
        names += ["rename", "move", "delete", "sort"]
    return [f"drive.{name}" for name in names]
