"""The default keys of the first release, by scope.

A user's line that wants one of these is a mistake. A default that came later gives way to the user's
line instead, so that a new command cannot break a settings file that worked.
"""

_RELEASED = {
    "mail": (
        "m r R f e S A at J K z h v l i X I D o w W y a d delete s C asterisk U exclamation_mark "
        "u M ctrl+r slash F c right_square_bracket left_square_bracket t q escape b B Y"
    ),
    "reader": ("space n p enter"),
    "compose": ("ctrl+s ctrl+t ctrl+p ctrl+l ctrl+r ctrl+o escape ctrl+f ctrl+g"),
    "list": ("enter right space ctrl+a left"),
    "drive": ("enter right u w S l L n v r s d delete space slash o c i x ctrl+r left q escape"),
    "conversations": ("enter right"),
    "chat": ("m c ctrl+k ctrl+n slash v f M n a x L q escape r plus e d delete S y"),
    "entry": ("enter ctrl+j alt+enter up ctrl+k pageup pagedown"),
    "timeline": ("i enter"),
    "contacts": ("m n e d delete u slash enter y I E question_mark q escape"),
    "calendar": (
        "enter n e d delete u v h left l right left_square_bracket right_square_bracket t c slash "
        "I E"
    ),
    "archive": (
        "enter tab shift+tab v V i left h right l b slash f H e o t n N J R X L ctrl+r q escape"
    ),
    "app": ("ctrl+x f12 ctrl+l"),
    "shell": ("ctrl+y colon ctrl+p question_mark T ctrl+g P Q ctrl+q"),
    "move": ("j down k up pagedown ctrl+f pageup ctrl+b g home G end"),
}


def was_released(scope: str, key: str) -> bool:
    return key in _RELEASED.get(scope, "").split()
