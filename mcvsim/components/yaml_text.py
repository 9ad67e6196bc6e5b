"""A user's YAML file, respelt where YAML 1.1 would read something else than a person does."""

import json
import re
from collections.abc import Iterator
from pathlib import Path

import yaml

from mcvsim.components.limits import check_yaml
from mcvsim.text import decode_config

# In a study, their values are names or text, whatever they look like.
_TEXT_KEYS = {"name", "title", "output", "parkinsons", "watch", "methods", "estimators"}
_TEXT_PATHS = (("pilot",), ("layout", "labels"), ("layout", "caption"), ("layout", "label"))
_SWITCHES = {"fill_down", "paired"}
_BASE_60 = re.compile(r"[-+]?\d[\d_]*(:[0-5]?\d)+(\.[\d_]*)?")
_LEADING_ZEROS = re.compile(r"([-+]?)0[0_]*(\d[\d_]*)")
_BARE_POINT = re.compile(r"([-+]?)(\.\d+([eE][-+]?\d+)?)")
_ORDINARY_WORD = re.compile(r"yes|no|on|off", re.IGNORECASE)


def config_text(path: Path, is_study: bool) -> str:
    """Return a config's text as the YAML parser should get it.

    Lines and comments stay where they are, so that the parser's errors still point at them.
    """
    text = re.sub(r"\r+\n?", "\n", decode_config(path.read_bytes()))  # on Windows, writing it adds a CR again
    try:
        check_yaml(text, path)
        root = yaml.compose(text, yaml.SafeLoader)
    except yaml.YAMLError:  # reported when the file is used
        return text
    for (start, end), spelling in sorted(
        dict(_respellings(root, () if is_study else ("a component",), set())).items(), reverse=True
    ):
        text = text[:start] + spelling + text[end:]
    return text


def _respellings(
    node: yaml.Node | None, path: tuple[str, ...], seen: set[int]
) -> Iterator[tuple[tuple[int, int], str]]:
    if id(node) in seen:  # an alias
        return
    seen.add(id(node))
    if isinstance(node, yaml.MappingNode):
        for key, value in node.value:
            if isinstance(key, yaml.ScalarNode) and not key.style:
                yield from _respelt(key, is_text=bool(_ORDINARY_WORD.fullmatch(key.value)))
            yield from _respellings(value, (*path, str(key.value)), seen)
    elif isinstance(node, yaml.SequenceNode):
        for item in node.value:
            yield from _respellings(item, path, seen)
    elif isinstance(node, yaml.ScalarNode) and not node.style and not node.tag.endswith(":null"):
        path = ("layout", *path[2:]) if path[:1] in (("tables",), ("figures",)) else path
        is_text = (len(path) == 1 and path[0] in _TEXT_KEYS) or any(
            path[: len(text_path)] == text_path for text_path in _TEXT_PATHS
        )
        yield from _respelt(node, is_text and path[-1] not in _SWITCHES and node.value.lower() not in ("true", "false"))


def _respelt(node: yaml.ScalarNode, is_text: bool) -> Iterator[tuple[tuple[int, int], str]]:
    """Yield a scalar's new spelling, with its span counted from its end, since an anchor or a tag may precede it."""
    word = node.value
    span = (node.end_mark.index - len(node.value), node.end_mark.index)
    if _BASE_60.fullmatch(word) or (is_text and re.fullmatch(r"[-+.\w]+", word)):
        yield span, json.dumps(word, ensure_ascii=False)
    elif matched := _LEADING_ZEROS.fullmatch(word):
        yield span, matched[1] + matched[2]
    elif matched := _BARE_POINT.fullmatch(word):
        yield span, f"{matched[1]}0{matched[2]}"
