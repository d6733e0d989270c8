"""What other tools' types of region mean to us: those of PAGE, Transkribus, eScriptorium and SegmOnto."""

import re

from mistara.recognizer.document import GraphicKind, Role

PAGE_TYPES: dict[Role, str] = {
    "main": "paragraph",
    "heading": "heading",
    "margin": "marginalia",
    "catchword": "catch-word",
    "page-number": "page-number",
}
_OTHER_NAMES: dict[Role, str] = {
    "main": "main paragraph text body",
    "heading": "heading title head",
    "margin": "margin marginalia margintext commentary gloss paratext header footer runningtitle footnote"
    " footnotecontinued stamp seal digitizationartefact",
    "catchword": "catchword quiremarks signaturemark",
    "page-number": "pagenumber numbering folionumber foliation",
}
_ROLES = {name: role for role, names in _OTHER_NAMES.items() for name in names.split()}
_GRAPHIC_NAMES: dict[GraphicKind, str] = {
    "ornament": "ornament decoration",
    "picture": "picture image illustration photo drawing linedrawing chart map",
    "stamp": "stamp seal",
    "separator": "separator",
    "other": "other",
}
_GRAPHICS = {name: kind for kind, names in _GRAPHIC_NAMES.items() for name in names.split()}


def graphic_kind(name: str | None, otherwise: GraphicKind) -> GraphicKind:
    return _GRAPHICS.get((name or "").lower(), otherwise)


def role_of(kind: str | None) -> Role | None:
    """SegmOnto writes `MarginTextZone:note#2`."""
    return _ROLES.get(re.sub("[:#].*|[^a-z]", "", (kind or "").lower()).removesuffix("zone"))


def typed(kinds: list[str], otherwise: Role = "main") -> tuple[Role, str | None]:
    """The role that the first known one of a region's types gives it, and the first type that is not our own word."""
    role = next(filter(None, map(role_of, kinds)), otherwise)
    return role, next((kind for kind in kinds if kind and kind not in (role, PAGE_TYPES[role])), None)
