"""The raw record of a run."""

import base64
import json
from collections.abc import Iterable
from typing import Any

import numpy as np

from etkp.problem.instance import Instance
from etkp.problem.units import Mask

FORMAT_VERSION = 1
Record = dict[str, Any]


def name_of(record: Record) -> str:
    """The name of its run, or of the instance whose LP study it is."""
    return str(record["run" if "run" in record else "instance"])


def packed(is_served: Mask) -> str:
    """A plan as text: a bit for each node in the order of the input, in base64."""
    return base64.b64encode(np.packbits(is_served).tobytes()).decode()


def unpacked(plan: str, instance: Instance) -> Mask:
    """A packed plan in the instance's own order."""
    bits = np.unpackbits(np.frombuffer(base64.b64decode(plan, validate=True), np.uint8))
    if len(bits) != -(-len(instance) // 8) * 8 or bits[len(instance) :].any():
        raise ValueError("the plan does not have a bit for each node")
    return bits[instance.row].astype(bool)


def json_lines(records: Iterable[Record]) -> str:
    return "".join(json.dumps(r, separators=(",", ":"), allow_nan=False) + "\n" for r in records)
