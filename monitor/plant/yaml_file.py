"""Read YAML as plain text values, and remember the line of each.

YAML's own typing would turn the id 007 into 7 and the area `no` into False. Here every scalar stays text
until the setting that it belongs to says what it is.
"""

from collections import ChainMap
from pathlib import Path
from typing import Any

import yaml

from monitor.errors import InputError, quote
from monitor.textfiles import read_lines

Place = tuple[str | int, ...]

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_MAX_DEPTH = 12


def read_yaml(path: Path) -> tuple[Any, dict[Place, int]]:
    # Text pasted from a web page or a mail brings no-break spaces, which YAML takes for letters.
    text = "".join(read_lines(path)).replace("\u00a0", " ")
    lines: dict[Place, int] = {}
    try:
        root = yaml.compose(text, _LOADER)
        return (None if root is None else _plain(root, (), lines, path)), lines
    except yaml.MarkedYAMLError as error:
        # Not str(error): that quotes the line, which may hold a password.
        mark = error.problem_mark
        place = f"{path}:{mark.line + 1}" if mark else str(path)
        raise InputError(
            f"{place}: this is not valid YAML: {error.problem}. "
            "Indent with spaces, and put quotes round text that holds : # { or [."
        ) from None
    except yaml.YAMLError:
        raise InputError(f"{path}: holds a control character. Save it again as plain text.") from None


def _plain(node: yaml.Node, place: Place, lines: dict[Place, int], path: Path) -> Any:
    line = lines.setdefault(place, node.start_mark.line + 1)
    if len(place) > _MAX_DEPTH:
        raise InputError(
            f"{path}:{line}: is nested deeper than any setting. Remove the anchor that holds itself."
        )
    if isinstance(node, yaml.SequenceNode):
        return [_plain(item, (*place, index), lines, path) for index, item in enumerate(node.value)]
    if not isinstance(node, yaml.MappingNode):
        return None if node.tag.endswith(":null") else node.value
    _refuse_repeated_keys(node, path)
    merged, own = {}, {}
    for key, value in node.value:
        name = str(key.value)
        lines[*place, name] = key.start_mark.line + 1
        plain = _plain(value, (*place, name), lines, path)
        bases = plain if isinstance(plain, list) else [plain]
        if name == "<<" and all(isinstance(base, dict) for base in bases):
            merged = dict(ChainMap(*bases))
        else:
            own[name] = plain
    return merged | own


def _refuse_repeated_keys(node: yaml.MappingNode, path: Path) -> None:
    seen = set()
    for key, _ in node.value:
        if str(key.value) in seen:
            raise InputError(
                f"{path}:{key.start_mark.line + 1}: the key {quote(key.value)} is given twice. "
                "Remove one, or put the missing '- ' before a new unit."
            )
        seen.add(str(key.value))
