"""Reading a study file strictly: whatever YAML would drop or misread in silence is an error."""

import math
import re
from importlib.resources import files
from itertools import pairwise
from pathlib import Path
from typing import Any

import yaml

from etkp.files.decoding import decode
from etkp.files.disk import prefix_errors, read_file
from etkp.problem.errors import Faults, InputError, quote

# A whole number with no leading zero. Beyond 31 digits it is left as text.
WHOLE_NUMBER = r"[-+]?(0|[1-9]\d{0,30})"
# A number with a decimal point, an exponent, or both.
DECIMAL_NUMBER = r"[-+]?(\d+\.\d*|\.\d+|\d+(?=[eE]))([eE][-+]?\d+)?"


def _check_thousands(entries: list[yaml.Node]) -> None:
    """Refuse `[2,500]` and `[100, 12,500]`, in which YAML would split a number at its comma.

    A list such as `[50,100,200]`, with no space after any comma, is taken as it stands.
    """
    pairs = list(pairwise(entries))
    pairs_without_space = [
        (first, second)
        for first, second in pairs
        if second.start_mark.index == first.end_mark.index + 1
    ]
    has_spaces = len(pairs_without_space) < len(pairs)
    one_number = r"\d{1,3},\d{3}" if has_spaces else r"\d,\d{3}"
    for first, second in pairs_without_space:
        text = f"{first.value},{second.value}"
        if re.fullmatch(one_number, text):
            raise InputError(
                f"line {first.start_mark.line + 1}: nodes: if {text} is one number, write "
                f"{text.replace(',', '')} without a comma, and otherwise put a space after it"
            )


class _Loader(yaml.SafeLoader):
    """PyYAML's safe loader, less its ways of losing or misreading a value."""

    def construct_mapping(self, node: Any, deep: bool = False) -> Any:
        """Refuse a key that appears twice, of which YAML would keep only the last."""
        seen = set()
        for key, value in node.value:
            if not isinstance(key, yaml.ScalarNode):
                continue
            if key.value in seen:
                line = key.start_mark.line + 1
                raise InputError(f"line {line}: the key {quote(key.value)} appears twice")
            seen.add(key.value)
            if key.value == "nodes" and isinstance(value, yaml.SequenceNode):
                _check_thousands(value.value)
        return super().construct_mapping(node, deep)

    def construct_number(self, node: Any) -> int | float | str:
        """Read only decimal numbers. YAML would read `010` as 8 and `1:30` as 90."""
        text = node.value.replace("_", "")
        if re.fullmatch(WHOLE_NUMBER, text):
            return int(text)
        if re.fullmatch(DECIMAL_NUMBER, text) and math.isfinite(float(text)):
            return float(text)
        return str(node.value)


# PyYAML would take `1e3` for text, since it has no decimal point.
_Loader.add_implicit_resolver(
    "tag:yaml.org,2002:float", re.compile(r"[-+]?[\d.]+[eE][-+]?\d+$"), list("-+.0123456789")
)
_Loader.add_constructor("tag:yaml.org,2002:int", _Loader.construct_number)
_Loader.add_constructor("tag:yaml.org,2002:float", _Loader.construct_number)
# A date stays text, since the settings are stored as JSON.
_Loader.add_constructor("tag:yaml.org,2002:timestamp", _Loader.construct_yaml_str)


def read_study_file(path: Path) -> dict[str, Any]:
    """The content of one study file, without its includes, checked against schema.yaml."""
    content = read_yaml(path)
    with prefix_errors(path):
        check_against_schema(content)
    return dict(content)


def read_yaml(path: Path) -> Any:
    """The content of a YAML file, whatever its keys are. A fault is an `InputError`."""
    with prefix_errors(path):
        return _parse_yaml(decode(read_file(path), advice="save it as UTF-8"))


def _parse_yaml(text: str) -> Any:
    try:
        return yaml.load(text, _Loader)
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        place = f"line {mark.line + 1}: " if mark else ""
        raise InputError(f"{place}bad YAML: {getattr(error, 'problem', error)}") from None


def check_against_schema(document: Any) -> None:
    """Raise an `InputError` that lists all that schema.yaml finds wrong with a study."""
    import jsonschema  # It is slow to load, and no job needs it.

    schema = yaml.safe_load(files("etkp.study.design").joinpath("schema.yaml").read_text())
    faults = Faults()
    for fault in jsonschema.Draft202012Validator(schema).iter_errors(document):
        place = ".".join(map(str, fault.absolute_path)) or "top level"
        message = f"{place}: {fault.message[:200]}"
        if fault.validator == "additionalProperties":
            message += f"; the keys are {', '.join(fault.schema['properties'])}"
        faults.add(None, None, message)
    faults.raise_if_any()
