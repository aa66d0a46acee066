"""A plan's amounts, and how far the plan is from the best, as a person reads them.

Amounts are rounded here, while files keep every digit. A bound or a gap is always rounded up, so
that the words stay true.
"""

from decimal import ROUND_CEILING, Context, Decimal

from etkp.files.plans.plan_tables import exact_value
from etkp.problem.errors import count_in_words
from etkp.problem.instance import Instance
from etkp.problem.result import Exact, Result, relative_gap
from etkp.problem.units import Number

# An amount shows this many decimal places, or this many significant digits if those are more.
DECIMAL_PLACES = 2
SIGNIFICANT_DIGITS = 4
# From this amount on, zeros at the end are kept, so that money reads as 1,234.50.
KEEPS_ZEROS_FROM = 100
# The significant digits of a gap in per cent.
GAP_DIGITS = 2

WHY_UNPROVED = {"time_limit": "stopped at the time limit", "interrupted": "interrupted"}


def format_amount(amount: Decimal | Number | str, round_up: bool = False) -> str:
    """An amount with grouped thousands, and two decimal places or four significant digits.

    Parameters
    ----------
    amount
        A number in the user's units, or its text.
    round_up
        Whether to round upward, as an upper bound needs, and not to the nearest.
    """
    number = Decimal(str(amount))
    if number == number.to_integral_value():
        return f"{int(number):,}"
    last_significant = number.adjusted() - (SIGNIFICANT_DIGITS - 1)
    last_place = Decimal(1).scaleb(min(-DECIMAL_PLACES, last_significant))
    rounded = number.quantize(last_place, ROUND_CEILING if round_up else None)
    text = f"{rounded:,f}"
    if abs(number) < KEEPS_ZEROS_FROM:
        return text.rstrip("0").rstrip(".")
    return text


def format_flow(instance: Instance, scaled: int) -> str:
    """A flow, demand or capacity in the instance's scaled integers, as `format_amount` shows it."""
    return format_amount(instance.flow_text(scaled))


def format_value(instance: Instance, scaled: int) -> str:
    """A profit, cost or value in the instance's scaled integers, as `format_amount` shows it."""
    return format_amount(instance.value_text(scaled))


def format_gap(gap: float) -> str:
    """A relative gap, where 1 is the whole, in per cent and rounded up."""
    # Nine digits drop the noise of floats, which would otherwise round 7 % up to 7.1 %.
    percent = f"{100 * gap:.9g}"
    rounded = Context(prec=GAP_DIGITS, rounding=ROUND_CEILING).create_decimal(percent)
    return f"{rounded:f} %"


def count_customers(count: int) -> str:
    """The number with its noun, as in "1 customer" and "1,200 customers"."""
    return count_in_words(count, "customer", "customers")


def describe_load(load: Decimal, capacity: Decimal | None) -> str:
    """What a source feeds, and of how much. A `capacity` of None is no limit."""
    if capacity is None:
        return f"{format_amount(load)} (no limit)"
    return f"{format_amount(load)} of {format_amount(capacity)}"


def describe_proof(result: Result) -> str:
    """Whether the plan of a `result` is proved optimal, and if not, why and with what bound."""
    assert result.exact is not None
    scope = describe_scope(result.exact.plan.instance, result.is_over_all_trees)
    if result.status == "optimal":
        return f"proved optimal{scope}"
    why = WHY_UNPROVED.get(result.status, result.note or "the method ended")
    return f"not proved ({why}): no plan{scope} is worth more than {_format_bound(result.exact)}"


def describe_routing_gap(result: Result) -> str:
    """How far the plan in a `result` of `route` can be from the best on any tree.

    Routing seldom ends with a proof, so these words lead with the gap and not with its cause.
    """
    assert result.exact is not None
    if not result.gap:
        return describe_proof(result)
    scope = describe_scope(result.exact.plan.instance, is_over_all_trees=True)
    words = (
        f"within {format_gap(result.gap)} of the best: "
        f"no tree{scope} is worth more than {_format_bound(result.exact)}"
    )
    return f"interrupted, {words}" if result.status == "interrupted" else words


def describe_shortfall(exact: Exact) -> str:
    """How far the plan of `exact` can be below its bound, in whole sentences for a report."""
    plan = exact.plan
    instance = plan.instance
    scope = describe_scope(instance)
    if exact.bound <= plan.value:
        words = f"It is proved that no plan{scope} is worth more."
    else:
        shortfall = format_amount(exact_value(instance, exact.bound - plan.value), round_up=True)
        gap = format_gap(relative_gap(plan.value, exact.bound))
        words = (
            f"No plan{scope} is worth more than {_format_bound(exact)}, so this one is at most "
            f"{shortfall} ({gap}) short of the best possible."
        )
    if instance.is_routed:
        words += " Another choice of links may do better."
    return words


def describe_scope(instance: Instance, is_over_all_trees: bool = False) -> str:
    """The words that say which plans a bound speaks of, with a leading space, or "" for all.

    `is_over_all_trees` says that the bound holds for every tree that `route` could have chosen.
    """
    words = ""
    if instance.is_routed and not is_over_all_trees:
        words += " on this tree"
    if instance.budget is not None:
        words += " within the budget"
    return words


def _format_bound(exact: Exact) -> str:
    return format_amount(exact.bound_text, round_up=True)
