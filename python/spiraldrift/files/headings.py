"""Recognises what a table's columns hold from their headings."""

from __future__ import annotations

import re
import unicodedata

_ROLES = {
    "t": {"t", "time", "times", "zeit", "temps", "tiempo", "tempo"},
    "step": {"step", "steps", "timestep", "frame", "frames"},
    "slice": {"slice"},  # ImageJ's count of a plain stack. Beside a count of frames, it is the depth.
    "x": {"x", "xtip", "tipx", "xpos", "posx"},
    "y": {"y", "ytip", "tipy", "ypos", "posy"},
    "z": {"z", "ztip", "tipz", "zpos", "posz"},
    "orientation": {"orientation"},
    "track": {"track", "trackid", "particle"},
    # These count only where no column has the plain name.
    "other x": {"xm", "centroidx", "xcentroid"},
    "other y": {"ym", "centroidy", "ycentroid"},
    "other track": {"tid", "trajectory", "trajectoryid", "particleid", "trackindex"},
    "other step": {"frameid", "frameindex"},
}
_FILLERS = {"tip", "spiral", "pos", "position", "coord", "coordinate", "of", "in"}
_NUMBERED = re.compile(r"(step|frame|slice|track)(n.?|num|number)")  # Also n°, however it was decoded.
_UNITS = {
    *("s", "ms", "us", "μs", "sec", "seconds", "min", "h", "tu", "su", "au"),
    *("m", "cm", "mm", "um", "μm", "nm", "px", "pixel", "pixels", "rad", "radians", "deg", "degrees"),
}
_BRACKETS = re.compile(r"[(\[{]([^)\]}]*)[)\]}]|/(.*)")


def meaning(heading: str) -> tuple[str | None, str]:
    """The role of a column, if it has one, and its unit: 'Time (ms)' gives ('t', 'ms')."""
    heading = unicodedata.normalize("NFKC", heading[:200])
    heading = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", heading).lower()
    bracket = _BRACKETS.search(heading)
    unit = (bracket[1] or bracket[2] or "").strip() if bracket else ""
    words = re.findall(r"[^\W_]+", _BRACKETS.sub(" ", heading))
    if words == ["tip", "id"]:
        return "track", unit
    if len(words) > 1 and words[-1] in _UNITS:
        unit = words.pop()
    name = "".join(word for word in words if word not in _FILLERS)
    name = numbered[1] if (numbered := _NUMBERED.fullmatch(name)) else name
    return next((role for role, names in _ROLES.items() if name in names), None), unit


def roles(headings: list[str]) -> list[str | None]:
    """The role of each column, given the others."""
    found = [meaning(heading)[0] for heading in headings]
    plain = [role and role.removeprefix("other ") for role in found]
    return [new if new == old or new not in found else None for old, new in zip(found, plain, strict=True)]


def names_a_point(headings: list[str]) -> bool:
    return {"x", "y"} <= set(roles(headings))


def names_a_track(headings: list[str]) -> bool:
    found = set(roles(headings))
    return {"x", "y"} <= found and bool({"t", "step", "slice"} & found)


def matches(name: str, headings: list[str]) -> list[int]:
    """The columns that a user's name picks: as spelt, or else in any case, or else without their units."""
    stripped = [heading.strip() for heading in headings]
    tidy = [unicodedata.normalize("NFKC", heading).casefold() for heading in (name, *stripped)]
    bare = [_BRACKETS.sub("", heading).strip() for heading in tidy[1:]]
    for wanted, known in ((name, stripped), (tidy[0], tidy[1:]), (tidy[0], bare)):
        if wanted in known:
            return [k for k, heading in enumerate(known) if heading == wanted]
    return []


def is_unit_row(cells: list[str]) -> bool:
    """Whether a row under a header gives units, and not the names again."""
    return not any(meaning(cell)[0] for cell in cells)


def spaced_headings(line: str) -> list[str]:
    """Headings between spaces, each with the unit or the n° that follows it."""
    cells = re.findall(r"""(?:"[^"]*"|[^\s(\[/]+)(?:\s*(?:\([^)]*\)|\[[^\]]*\]|/\s*\S+|n[°º]))?""", line)
    return [cell.strip('"') for cell in cells]
