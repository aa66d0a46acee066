"""Messages on what a network's sources cannot reach or feed, each with its cause and its cure."""

import difflib
import re

import numpy as np

from etkp.files.networks.map_reader import Links
from etkp.files.tables.table import Table
from etkp.problem.doubts import doubt
from etkp.problem.errors import MAX_NAMES_SHOWN, Unservable, counted, quoted, some, warn
from etkp.problem.forest import UNREACHED, grow
from etkp.problem.network import Network
from etkp.problem.tree import NO_PARENT
from etkp.problem.units import Integers

# Names that agree in this share of their letters may be one name with a slip of the keyboard.
MIN_LIKENESS = 0.75
# Each name that is looked up is compared with all others of its digits, so only so many are.
MAX_NAMES_COMPARED = 20


def report_unreached(network: Network, links: Links, table: Table) -> None:
    """`links` are those of the `table`, with the excluded ones that the network lacks."""
    lost = np.flatnonzero(network.forest.parent == UNREACHED)
    sources = "exchange or site" if network.sites else "exchange"
    required = lost[network.columns["required"].scaled[lost] > 0]
    customers = lost[network.is_customer[lost]]
    if not len(shown := next((each for each in (required, customers) if len(each)), lost)):
        return
    names = some([network.names[node] for node in shown], MAX_NAMES_SHOWN)
    if len(required):
        causes = _causes(network, links, table, required)
        raise Unservable(". ".join([f"no {sources} reaches the required {names}", *causes]))
    # The names of a map's junctions are our own, and would tell the user nothing.
    if table.is_layer and not len(customers) and np.isin(lost, links.ends).all():
        is_lost = np.isin(links.ends[:, 0], lost) & (links.columns["excluded"].scaled == 0)
        if rows := np.unique(links.rows[is_lost]).tolist():
            warn(f"streets that no {sources} reaches are left out, in {table.places(rows)}")
        return
    count = counted(len(shown), "node, which is", "nodes, which are")
    causes = _causes(network, links, table, customers) if len(customers) else []
    message = ". ".join([f"no {sources} reaches {count} left out: {names}", *causes])
    if len(customers) and (slip := _find_misspelling(network, links, table)):
        doubt("unreached", f"{message}. If {slip} are one node, spell them alike")
    elif table.is_layer and not np.isin(customers, links.ends).all():
        # A customer who lacks a place lies somewhere all the same, and may be worth serving.
        doubt("unreached", message)
    else:
        warn(message)


def _find_misspelling(network: Network, links: Links, table: Table) -> str | None:
    """In words, two similar names on either side of the sources' reach, if there are any.

    A misspelt name in a link makes a junction of its own, at which nothing else ends.
    """
    if "from" not in table.columns:
        return None
    is_reached = network.forest.parent != UNREACHED
    link_count = np.bincount(links.ends.ravel(), minlength=len(network.names))
    is_dead_end = (link_count == 1) & ~network.is_customer
    is_dead_end[network.tops] = False

    # Names with different numbers in them are different nodes, however alike they look.
    groups: dict[tuple[bool, str], dict[str, str]] = {}
    for name, side in zip(network.names, is_reached.tolist(), strict=True):
        groups.setdefault((side, _extract_numbers(name)), {})[name.casefold()] = name
    compared = 0
    for node in np.flatnonzero(is_dead_end).tolist():
        name = network.names[node]
        others = groups.get((not is_reached[node], _extract_numbers(name)))
        if not others:
            continue
        # Numbers alone that are equal differ only in their zeros, as 007 and 7 do.
        likeness = 0 if name.isdecimal() else MIN_LIKENESS
        candidates = [other for other in others if other.isdecimal() == name.isdecimal()]
        if alike := difflib.get_close_matches(name.casefold(), candidates, 1, likeness):
            return f"{quoted(name)} and {quoted(others[alike[0]])}"
        compared += 1
        if compared == MAX_NAMES_COMPARED:
            break
    return None


def _extract_numbers(name: str) -> str:
    """The numbers in a name, without their leading zeros."""
    return " ".join(number.lstrip("0") for number in re.findall("[0-9]+", name))


def _causes(network: Network, links: Links, table: Table, lost: Integers) -> list[str]:
    def named(nodes: Integers) -> str:
        return some([network.names[node] for node in nodes])

    causes = []
    is_linked = np.isin(lost, links.ends)
    if len(lone := lost[~is_linked]):
        lack = "There is no place on the map for" if table.is_layer else "No link names"
        causes.append(f"{lack} {named(lone)}")
    forest = grow(len(network.names), links.ends, network.tops.tolist())
    if len(barred := lost[forest.parent[lost] != UNREACHED]):
        way = forest.link[forest.way(barred[0], forest.tops()[barred[0]])[0][:-1]]
        first = links.rows[way[links.columns["excluded"].scaled[way] > 0][0]]
        causes.append(
            f"Only excluded links lead to {named(barred)}, such as {table.faults.locate(first)}"
        )
    if len(apart := lost[is_linked & (forest.parent[lost] == UNREACHED)]):
        advice = "add the missing link, or look for a name that is spelt in two ways"
        causes += links.gaps or [f"The links of {named(apart)} lead to no source: {advice}"]
    return causes


def warn_of_narrow_sizes(network: Network) -> None:
    """Say where the largest size, and not a price, keeps demand from being served."""
    if (catalogue := network.catalogue) is None:
        return
    capacity, demand = network.columns["capacity"], network.columns["demand"].floats()
    own, largest = capacity.floats(), catalogue.capacity.floats()[-1]
    limit = np.maximum(own, largest) if catalogue.replaces else own + largest
    limit[capacity.empty] = np.inf
    is_link = network.ends[:, 0] != NO_PARENT
    ends, limits = network.ends[is_link].ravel(), limit[is_link].repeat(2)
    size = f"the largest size, {quoted(catalogue.names[-1])}"
    advice = "add a larger size if one can be had"

    in_all, counts = (np.bincount(ends, each, len(demand)) for each in (limits, None))
    top_of, reached = network.forest.tops(), network.forest.reached
    beyond = np.bincount(top_of[reached], demand[reached], len(demand)) - demand
    tops, supply = network.tops, own[network.feeders]
    wanted = np.minimum(supply - demand[tops], beyond[tops])
    for top in tops[(counts[tops] > 0) & (in_all[tops] < wanted * (1 - 1e-9))][:MAX_NAMES_SHOWN]:
        its = "its only link carries" if counts[top] == 1 else f"its {counts[top]} links carry"
        warn(
            f"{quoted(network.names[top])} cannot use all of its capacity, since {its} at most "
            f"{in_all[top]:,.12g} with {size}: {advice}"
        )

    widest = np.zeros(len(demand))
    np.maximum.at(widest, ends, limits)
    is_too_large = (counts > 0) & (demand > widest * (1 + 1e-9))
    is_too_large &= network.columns["excluded"].scaled == 0
    is_too_large[np.r_[tops, network.sites.node if network.sites else tops]] = False
    if len(nodes := np.flatnonzero(is_too_large)):
        first = f"{demand[nodes[0]]:,.12g} against {widest[nodes[0]]:,.12g}"
        warn(
            f"no plan can serve {some([network.names[node] for node in nodes])}, whose demand "
            f"exceeds what a link carries with {size} ({first}): {advice}"
        )
