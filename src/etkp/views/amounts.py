"""Amounts as a person reads them. Files keep every digit instead."""

from decimal import ROUND_CEILING, Decimal

from etkp.problem.instance import Instance
from etkp.problem.units import Number


def readable(amount: Decimal | Number | str, round_up: bool = False) -> str:
    """An amount with grouped thousands, and two decimal places or four significant digits."""
    number = Decimal(str(amount))
    if number == number.to_integral_value():
        return f"{int(number):,}"
    last_place = Decimal(1).scaleb(min(-2, number.adjusted() - 3))
    text = f"{number.quantize(last_place, ROUND_CEILING if round_up else None):,f}"
    return text.rstrip("0").rstrip(".") if abs(number) < 100 else text


def flow_shown(instance: Instance, scaled: int) -> str:
    return readable(instance.flow_text(scaled))


def value_shown(instance: Instance, scaled: int) -> str:
    return readable(instance.value_text(scaled))
