"""Short labels for long names, which differ wherever the names do."""

from collections import Counter
from collections.abc import Hashable, Iterable

from efx_verify.formats.text import printable

#: Longer names are cut to so many characters.
LONGEST_NAME = 12
#: So many characters are kept of a beginning that several names share.
_HEAD = 3


def cut(text: str, most: int = LONGEST_NAME) -> str:
    """Return the text, or its beginning and an ellipsis if it is too long."""
    return text if len(text) <= most else text[: most - 1] + "…"


def short_names(names: Iterable[Hashable]) -> dict[Hashable, str]:
    """Return a different label for each name.

    >>> names = ["Department of Physics", "Department of Law", "The Old Library"]
    >>> list(short_names(names).values())
    ['Dep…Physics', 'Dep…Law', 'The Old Lib…']
    """
    texts = {name: printable(name) for name in names}
    labels = {name: cut(text) for name, text in texts.items()}
    # Each pass tells a group apart from its first difference on, so the groups shrink.
    for _ in range(LONGEST_NAME):
        groups: dict[str, list[Hashable]] = {}
        for name, label in labels.items():
            groups.setdefault(label, []).append(name)
        for group in (group for group in groups.values() if len(group) > 1):
            shared = _common_beginning([texts[name] for name in group])
            start = shared.rfind(" ") + 1
            if len(shared) - start > 4:  # the word would not fit as far as the difference
                start = len(shared) - 2
            for name in group:
                if len(text := texts[name]) > LONGEST_NAME:
                    labels[name] = f"{text[:_HEAD]}…{cut(text[start:], LONGEST_NAME - _HEAD - 1)}"
    uses, taken = Counter(labels.values()), set(labels.values())
    for name, label in labels.items():
        number = 1
        while uses[label] > 1 and labels[name] in taken:
            labels[name] = f"{cut(label, LONGEST_NAME - 3)} #{number}"
            number += 1
        taken.add(labels[name])
    return labels


def _common_beginning(texts: list[str]) -> str:
    """Return the longest text with which they all begin."""
    first, last = min(texts), max(texts)
    differences = (k for k, (a, b) in enumerate(zip(first, last, strict=False)) if a != b)
    return first[: next(differences, len(first))]
