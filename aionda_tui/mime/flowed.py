"""format=flowed (RFC 3676): join soft line breaks, so that the reader can wrap to its width."""


def unflow(text: str, *, delete_space: bool) -> str:
    paragraphs: list[tuple[int, list[str]]] = []
    flowing = False
    for line in text.replace("\r\n", "\n").split("\n"):
        content = line.lstrip(">")
        depth = len(line) - len(content)
        content = content.removeprefix(" ")
        is_signature = content == "-- "
        if not flowing or is_signature or depth != paragraphs[-1][0]:
            paragraphs.append((depth, []))
        flowing = content.endswith(" ") and not is_signature
        paragraphs[-1][1].append(content[:-1] if flowing and delete_space else content)
    return "\n".join(
        f"{'>' * depth} {''.join(pieces)}".rstrip() if depth else "".join(pieces)
        for depth, pieces in paragraphs
    )
