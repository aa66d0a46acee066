"""Amounts and bounds as a person reads them. Files keep every digit instead."""

from decimal import ROUND_CEILING, Context, Decimal

from etkp.problem.errors import counted
from etkp.problem.instance import Instance
from etkp.problem.plan import Area, Plan
from etkp.problem.result import Result
from etkp.problem.units import Number

WHY_UNPROVED = {"time_limit": "stopped at the time limit", "interrupted": "interrupted"}


def format_amount(amount: Decimal | Number | str, round_up: bool = False) -> str:
    """An amount with grouped thousands, and two decimal places or four significant digits."""
    number = Decimal(str(amount))
    if number == number.to_integral_value():
        return f"{int(number):,}"
    last_place = Decimal(1).scaleb(min(-2, number.adjusted() - 3))
    text = f"{number.quantize(last_place, ROUND_CEILING if round_up else None):,f}"
    return text.rstrip("0").rstrip(".") if abs(number) < 100 else text


def format_flow(instance: Instance, scaled: int) -> str:
    return format_amount(instance.flow_text(scaled))


def format_value(instance: Instance, scaled: int) -> str:
    return format_amount(instance.value_text(scaled))


def describe_load(instance: Instance, source: Area) -> str:
    """What a source feeds, and of how much."""
    is_unlimited = instance.is_unlimited(source.node, source.capacity)
    return _describe_use(instance, source.load, None if is_unlimited else source.capacity)


def describe_exchange_load(plan: Plan) -> str:
    """What all exchanges feed together, and of how much. One without a limit lifts the sum's."""
    instance = plan.instance
    exchanges = [source for source in plan.areas if source.is_exchange]
    is_unlimited = any(instance.is_unlimited(each.node, each.capacity) for each in exchanges)
    capacity = None if is_unlimited else instance.root_capacity
    return _describe_use(instance, plan.exchange_flow, capacity)


def _describe_use(instance: Instance, load: int, capacity: int | None) -> str:
    if capacity is None:
        return f"{format_flow(instance, load)} (no limit)"
    return f"{format_flow(instance, load)} of {format_flow(instance, capacity)}"


def format_gap(gap: float) -> str:
    """In per cent, rounded up to two digits."""
    percent = Context(prec=2, rounding=ROUND_CEILING).create_decimal(f"{100 * gap:.9g}")
    return f"{percent:f} %"


def describe_scope(instance: Instance, is_over_all_trees: bool = False) -> str:
    """The words that say which plans a bound speaks of, if not of all."""
    on_tree = " on this tree" * (instance.is_routed and not is_over_all_trees)
    return on_tree + " within the budget" * (instance.budget is not None)


def describe_proof(result: Result) -> str:
    """In words, whether a result's plan is proved optimal, and if not why and with what bound."""
    assert result.exact is not None
    where = describe_scope(result.exact.plan.instance, result.is_over_all_trees)
    if result.status == "optimal":
        return f"proved optimal{where}"
    why = WHY_UNPROVED.get(result.status, result.note or "the method ended")
    bound = format_amount(result.exact.bound_text, round_up=True)
    return f"not proved ({why}): no plan{where} is worth more than {bound}"


def count_customers(count: int) -> str:
    return counted(count, "customer", "customers")


def describe_routing_gap(result: Result) -> str:
    assert result.exact is not None
    if not result.gap:
        return describe_proof(result)
    bound = format_amount(result.exact.bound_text, round_up=True)
    scope = describe_scope(result.exact.plan.instance, is_over_all_trees=True)
    gap = f"within {format_gap(result.gap)} of the best: no tree{scope} is worth more than {bound}"
    return f"interrupted, {gap}" if result.status == "interrupted" else gap
