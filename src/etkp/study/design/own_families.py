"""The families of random networks that a study file defines, and the check of their rounding.

A family has a *draw* for each column of a network, which says how that column's values are drawn.
It may take the draws that it leaves out from another family, its *base*.
"""

from typing import Any

from etkp.files.disk import prefix_errors
from etkp.generators.draws import MAX_DECIMALS, Draw, make_draw
from etkp.generators.families import DRAWN_COLUMNS, Family, draw_instance, unrounded_draws
from etkp.generators.site_draws import make_site_draws
from etkp.problem.columns import ARTICLE_COLUMNS
from etkp.problem.errors import InputError, quote, warn
from etkp.problem.units import Floats

# A family or an experiment as plain data, or several of them by name.
Definition = dict[str, Any]

# The keys that give a catalogue of sizes. They are also keywords of `read_instance`.
CATALOGUE_KEYS = ("sizes", "replace")

# The nodes of the small tree that is drawn to find out whether a family can be drawn at all.
TRIAL_NODES = 30
# Rounding is judged on trees with at least this many nodes, so that chance does not decide.
FEWEST_SAMPLE_NODES = 200
# Those trees have at most this many nodes, so that the check is quick.
MOST_SAMPLE_NODES = 2000
# Rounding distorts a value if it changes it by more than this share. The message says "a tenth".
DISTORTION = 0.1
# Rounding spoils a draw if it distorts more than this share of the values.
MOST_DISTORTED_SHARE = 1 / 3


def complete_family(name: str, given: Definition, families: Definition) -> Definition:
    """Check a family as the file gives it, and fill in what it leaves out from its base.

    The base is one of the `families` so far. By default it is the one of the same name.
    """
    base = given.get("base", name)
    if "base" in given and base not in families:
        raise InputError(f"families.{name}: unknown base {quote(base)}")
    stands_alone = "base" not in given and all(column in given for column in ARTICLE_COLUMNS)
    family = {} if stands_alone else dict(families.get(base, {}))
    family |= {key: given[key] for key in CATALOGUE_KEYS if key in given}

    needs_lengths = "sizes" in family or "length" in given
    columns = DRAWN_COLUMNS if needs_lengths else ARTICLE_COLUMNS
    for column in columns:
        place = f"families.{name}.{column}"
        if column in given:
            with prefix_errors(place):
                family[column] = make_draw(column, given[column]).plain()
        elif column not in family:
            raise InputError(f"{place} is missing: give it, or a base family")
    if "sites" in given:
        with prefix_errors(f"families.{name}.sites"):
            family["sites"] = make_site_draws(given["sites"]).plain()

    with prefix_errors(f"families.{name}"):
        draw_instance(Family.of(family), "deep", TRIAL_NODES, 0)
    return family


def check_rounding(
    name: str, family: Definition, given_families: Definition, experiments: Definition
) -> None:
    """Refuse a draw that rounding spoils, on trees like those that the experiments ask for.

    `given_families` holds the families as the file has them. A draw that states its `decimals`
    there, or that is built in, is rounded as the user asked, and gets only a warning.
    """
    for column, harm in _harms_by_column(name, family, experiments).items():
        places = family[column].get("decimals", 0)
        precision = f"{places} decimal places" if places else "whole numbers"
        advice = "use a smaller unit, such as kW for MW"
        if places < MAX_DECIMALS:
            advice = f"add `decimals: {min(places + 2, MAX_DECIMALS)}`, or {advice}"
        message = (
            f"families.{name}.{column}: draws are rounded to {precision}, which {harm}; {advice}"
        )
        draw = _find_given_draw(name, column, given_families)
        if draw is not None and "decimals" not in draw:
            raise InputError(f"{message}. To keep this rounding, add `decimals: {places}`")
        warn(message)


def _harms_by_column(name: str, family: Definition, experiments: Definition) -> dict[str, str]:
    """What rounding does to each column that it spoils, in the words of a message."""
    samples: set[tuple[str, int]] = set()
    for experiment in experiments.values():
        if name in experiment.get("families", ()):
            nodes = max(min(experiment["nodes"]), FEWEST_SAMPLE_NODES)
            nodes = min(nodes, MOST_SAMPLE_NODES)
            samples.update((shape, nodes) for shape in experiment["shapes"])

    harms: dict[str, str] = {}
    for shape, nodes in sorted(samples):
        _, columns = unrounded_draws(Family.of(family), shape, nodes, seed=0)
        for column, values in columns.items():
            # The root has no link, so its draws are mostly not used.
            if harm := _harm_of_rounding(Draw(**family[column]), values[1:]):
                harms.setdefault(column, harm)
    return harms


def _harm_of_rounding(draw: Draw, values: Floats) -> str | None:
    rounded = draw.round_numbers(values)
    distorted_share = (abs(rounded - values) > DISTORTION * abs(values)).mean()
    are_all_alike = rounded.min() == rounded.max()
    if are_all_alike and (distorted_share > 0 or values.min() < values.max()):
        return f"makes every one {rounded[0]}"
    if distorted_share > MOST_DISTORTED_SHARE:
        return f"changes {distorted_share:.0%} of them by more than a tenth"
    return None


def _find_given_draw(name: str, column: str, given_families: Definition) -> Definition | None:
    """A family's draw as the study file has it, there or in a base, or None if it is built in."""
    # A base stands before the families that build on it, so one pass backwards follows the chain.
    sought = name
    for candidate, family in reversed(given_families.items()):
        if candidate == sought:
            if column in family:
                return family[column]
            sought = family.get("base", sought)
    return None
