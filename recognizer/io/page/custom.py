"""The tags of PAGE's `custom` attribute, such as `structure {type:heading;}`, as Transkribus writes them."""

import re

from mistara.recognizer.io.xml import Element

TAG = re.compile(r"([^\s{}]+)\s*\{([^{}]*)\}")


def tag(name: str, **values: object) -> str:
    def escaped(value: object) -> str:
        return re.sub(r"[\s\\{};]", lambda sign: f"\\u{ord(sign[0]):04x}", str(value))

    return f"{name} {{{' '.join(f'{key}:{escaped(value)};' for key, value in values.items())}}}"


def tags(node: Element, name: str) -> list[dict[str, str]]:
    def plain(value: str) -> str:
        return re.sub(r"\\u((?![dD][89a-fA-F])[0-9a-fA-F]{4})", lambda code: chr(int(code[1], 16)), value.strip())

    bodies = (body for found, body in TAG.findall(node.get("custom", "")) if found == name)
    return [{key: plain(value) for key, value in re.findall(r"([^\s:;]+)\s*:([^;]*)", body)} for body in bodies]


def values(node: Element, name: str) -> dict[str, str]:
    """Those of all tags of this name."""
    return {key: value for each in tags(node, name) for key, value in each.items()}


def without(custom: str, *names: str) -> str:
    return " ".join(TAG.sub(lambda found: "" if found[1] in names else found[0], custom).split())


def append(node: Element, *new: str) -> None:
    if joined := " ".join(filter(None, (node.get("custom"), *new))):
        node.set("custom", joined)
