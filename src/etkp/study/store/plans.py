"""A plan as a record holds it: in bits, so that even a million nodes take little room."""

import base64
from typing import Any

import numpy as np

from etkp.problem.evaluation import evaluate, fed_from
from etkp.problem.instance import Instance
from etkp.problem.plan import Plan
from etkp.problem.units import Mask


def plan_fields(plan: Plan | None) -> dict[str, str]:
    if plan is None:
        return {"plan": ""}
    masks = {"plan": plan.served}
    if plan.instance.has_sites:
        masks |= {"in_use": plan.in_use, "sources": plan.source == np.arange(len(plan.source))}
    order = plan.instance.input_order
    return {key: _packed(mask[order]) for key, mask in masks.items()}


def recorded_plan(record: dict[str, Any], instance: Instance) -> Plan:
    """Value a record's plan afresh, or raise a `ValueError` that says why it is none."""
    served = _unpacked(record["plan"], instance)
    if not instance.has_sites:
        return evaluate(instance, served)
    sources, in_use = (_unpacked(record[key], instance) for key in ("sources", "in_use"))
    plan = evaluate(instance, source=fed_from(instance, np.flatnonzero(sources), in_use))
    if (plan.served != served).any():
        raise ValueError("its sources do not feed the nodes that it serves")
    return plan


def _packed(mask: Mask) -> str:
    return base64.b64encode(np.packbits(mask).tobytes()).decode()


def _unpacked(text: str, instance: Instance) -> Mask:
    """A bit for each node, in the instance's own order."""
    bits = np.unpackbits(np.frombuffer(base64.b64decode(text, validate=True), np.uint8))
    if len(bits) != -(-len(instance) // 8) * 8 or bits[len(instance) :].any():
        raise ValueError("the plan does not have a bit for each node")
    return bits[instance.row].astype(bool)
