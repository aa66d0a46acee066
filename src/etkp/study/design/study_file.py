"""Reading a study file strictly: whatever YAML would drop or misread in silence is an error."""

import math
import re
from importlib.resources import files
from itertools import pairwise
from pathlib import Path
from typing import Any

import yaml

from etkp.files.decoding import decode
from etkp.files.disk import naming, read_source
from etkp.problem.errors import Faults, InputError, quoted


def _check_thousands(entries: list[yaml.Node]) -> None:
    """Refuse `[2,500]` and `[100, 12,500]`, in which YAML would split a number at its comma.

    A list such as `[50,100,200]`, with no space after any comma, is taken as it stands.
    """
    pairs = list(pairwise(entries))
    tight = [pair for pair in pairs if pair[1].start_mark.index == pair[0].end_mark.index + 1]
    has_spaces = len(tight) < len(pairs)
    for first, second in tight:
        text = f"{first.value},{second.value}"
        if re.fullmatch(r"\d{1,3},\d{3}" if has_spaces else r"\d,\d{3}", text):
            raise InputError(
                f"line {first.start_mark.line + 1}: nodes: if {text} is one number, write "
                f"{text.replace(',', '')} without a comma, and otherwise put a space after it"
            )


class _Loader(yaml.SafeLoader):
    def construct_mapping(self, node: Any, deep: bool = False) -> Any:
        seen = set()
        for key, value in node.value:
            if isinstance(key, yaml.ScalarNode):
                if key.value in seen:
                    raise InputError(
                        f"line {key.start_mark.line + 1}: the key {quoted(key.value)} appears twice"
                    )
                seen.add(key.value)
                if key.value == "nodes" and isinstance(value, yaml.SequenceNode):
                    _check_thousands(value.value)
        return super().construct_mapping(node, deep)

    def construct_number(self, node: Any) -> int | float | str:
        """Read only decimal numbers. YAML would read `010` as 8 and `1:30` as 90."""
        text = node.value.replace("_", "")
        if re.fullmatch(r"[-+]?(0|[1-9]\d{0,30})", text):
            return int(text)
        if re.fullmatch(r"[-+]?(\d+\.\d*|\.\d+|\d+(?=[eE]))([eE][-+]?\d+)?", text):
            return float(text) if math.isfinite(float(text)) else node.value
        return str(node.value)


_Loader.add_implicit_resolver(
    "tag:yaml.org,2002:float", re.compile(r"[-+]?[\d.]+[eE][-+]?\d+$"), list("-+.0123456789")
)
_Loader.add_constructor("tag:yaml.org,2002:int", _Loader.construct_number)
_Loader.add_constructor("tag:yaml.org,2002:float", _Loader.construct_number)
_Loader.add_constructor("tag:yaml.org,2002:timestamp", _Loader.construct_yaml_str)


def read_study_file(path: Path) -> dict[str, Any]:
    import jsonschema  # It is slow to load, and no job needs it.

    with naming(path):
        try:
            document = yaml.load(decode(read_source(path), advice="save it as UTF-8"), _Loader)
        except yaml.YAMLError as error:
            mark = getattr(error, "problem_mark", None)
            place = f"line {mark.line + 1}: " if mark else ""
            raise InputError(f"{place}bad YAML: {getattr(error, 'problem', error)}") from None
        schema = yaml.safe_load(files("etkp.study.design").joinpath("schema.yaml").read_text())
        faults = Faults()
        for fault in jsonschema.Draft202012Validator(schema).iter_errors(document):
            place = ".".join(map(str, fault.absolute_path)) or "top level"
            hint = ""
            if fault.validator == "additionalProperties":
                hint = f"; the keys are {', '.join(fault.schema['properties'])}"
            faults.add(None, None, f"{place}: {fault.message[:200]}{hint}")
        faults.raise_if_any()
    return dict(document)
