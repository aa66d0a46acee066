"""A plan as a record holds it: in bits, so that even a million nodes take little room.

Each field has a bit for each node, in the order of the rows of the instance file, and is written
in Base64. `plan` marks the served nodes. With sites, `sources` marks the nodes that feed an area,
and `in_use` the nodes whose link to their parent is used.
"""

import base64
import math
from typing import Any

import numpy as np

from etkp.problem.evaluation import evaluate, fed_from
from etkp.problem.instance import Instance
from etkp.problem.plan import Plan
from etkp.problem.units import Mask


def pack_plan(plan: Plan | None) -> dict[str, str]:
    """The fields of a record that hold a plan. An infeasible instance has None for its plan."""
    if plan is None:
        return {"plan": ""}
    masks = {"plan": plan.served}
    if plan.instance.has_sites:
        masks["in_use"] = plan.in_use
        masks["sources"] = plan.source == np.arange(len(plan.source))
    order = plan.instance.input_order
    return {key: _pack_mask(mask[order]) for key, mask in masks.items()}


def unpack_plan(record: dict[str, Any], instance: Instance) -> Plan:
    """Value a record's plan afresh, or raise a `ValueError` that says why it is no plan."""
    served = _unpack_mask(record["plan"], instance)
    if not instance.has_sites:
        return evaluate(instance, served)

    source_nodes = np.flatnonzero(_unpack_mask(record["sources"], instance))
    in_use = _unpack_mask(record["in_use"], instance)
    plan = evaluate(instance, source=fed_from(instance, source_nodes, in_use))
    if (plan.served != served).any():
        raise ValueError("its sources do not feed the nodes that it serves")
    return plan


def _pack_mask(mask: Mask) -> str:
    return base64.b64encode(np.packbits(mask).tobytes()).decode()


def _unpack_mask(text: str, instance: Instance) -> Mask:
    """A bit for each node, in the instance's own order."""
    packed = np.frombuffer(base64.b64decode(text, validate=True), np.uint8)
    bits = np.unpackbits(packed)
    padding = bits[len(instance) :]
    if len(packed) != math.ceil(len(instance) / 8) or padding.any():
        raise ValueError("the plan does not have a bit for each node")
    return bits[instance.row].astype(bool)
