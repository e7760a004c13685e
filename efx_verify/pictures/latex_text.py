"""Users' text in LaTeX: escaping, an estimate of its width, and breaking it into lines."""

import re
import unicodedata

MINUS = "\u2212"
_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "
    "upsilon phi chi psi omega"
)
_SYMBOLS = {
    **{c: f"\\{c}" for c in "#%&_{}"},
    **{c: f"\\texttt{{\\char{ord(c)}}}" for c in '\\^~"`'},
    **{c: f"${c}$" for c in "<>|"},
    **{"-": "-{}", "'": "'{}", "→": r"$\to$", "…": r"\ldots{}", "ß": r"\ss{}"},
    **{MINUS: "$-$", "±": r"$\pm$", "•": r"$\bullet$", "\u2013": "--{}", "\u2014": "---{}"},
    **{"$": r"\char36{}", "\u2018": "`{}", "\u2019": "'{}", "“": "``{}", "”": "''{}"},
    **{"œ": r"\oe{}", "Œ": r"\OE{}", "\u0131": r"\i{}", "✓": r"$\surd$"},
    **{
        unicodedata.lookup(f"GREEK SMALL LETTER {n.replace('mbd', 'md')}"): f"$\\{n}$"
        for n in _GREEK.split()
    },
    **{"ø": r"\o{}", "Ø": r"\O{}", "æ": r"\ae{}", "Æ": r"\AE{}", "ł": r"\l{}", "Ł": r"\L{}"},
}
#: Upper bounds on widths in Computer Modern at 10 pt. Any other character has at most 8 pt.
_WIDTHS = {
    **dict.fromkeys("abcdeghknopquvxyz_", 5.6),
    **dict.fromkeys("0123456789/", 5.0),
    **dict.fromkeys("fijlrstI .,:;!'()[]-", 4.0),
    **dict.fromkeys("mMW%…✓→æÆœŒ\u2014", 11.8),
}
#: LaTeX's command for each combining accent.
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc",
        strict=True,
    )
)


def escape(text: str) -> str:
    """Return text as LaTeX for plain pdfLaTeX. A character that it lacks becomes its code point."""

    def escaped(character: str) -> str:
        base, *marks = list(unicodedata.normalize("NFD", character))
        if character in _SYMBOLS or character.isascii():
            return _SYMBOLS.get(character, character)
        if base.isascii() and base.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
            return f"\\{_ACCENTS[marks[0]]}{{{base}}}"
        return f"[U+{ord(character):04X}]"

    return "".join(map(escaped, unicodedata.normalize("NFC", text)))


def width(text: str) -> float:
    """Return about how many points the escaped text takes at 10 pt, erring on the wide side."""

    def of(character: str) -> float:
        if not character.isascii() and (escaped := escape(character)).startswith("[U+"):
            return width(escaped)
        return _WIDTHS.get(unicodedata.normalize("NFD", character)[0], 8)

    return sum(map(of, unicodedata.normalize("NFC", text)))


def wrapped(text: str, room: float) -> list[str]:
    """Break text into lines of at most so many points, which together are the text.

    A line ends after a space if it can, else after a plus or the like, else anywhere.
    """

    def pieces(part: str, breaks: list[str]) -> list[str]:
        if not breaks or width(part) <= room:
            return [part]
        return [p for each in re.split(breaks[0], part) if each for p in pieces(each, breaks[1:])]

    lines = [""]
    for piece in pieces(unicodedata.normalize("NFC", text), ["(?<= )", "(?<=[-+_/])", ""]):
        if lines[-1] and width(lines[-1] + piece.rstrip()) > room:
            lines.append("")
        lines[-1] += piece
    return lines
