"""The message for a name that is not one of the known ones."""

import difflib
from collections.abc import Iterable


def unknown_name(what: str, name: object, known: Iterable[str]) -> ValueError:
    """An error that names the mistake, the nearest known name and all the others."""
    names = list(known)
    nearest = difflib.get_close_matches(str(name).lower(), names, n=1)
    hint = f" Did you mean {nearest[0]!r}?" if nearest else ""
    return ValueError(f"Unknown {what} {name!r}.{hint} Known: {', '.join(names) or 'none'}.")
