"""Messages on what a network's sources cannot reach or feed, each with its cause and its cure.

A *source* is an exchange or a site. A *doubt* is an error that the user can turn into a warning
with `--accept`. A *layer* is a table of a GIS file, and a *size* is a cable or pipe from the
catalogue.
"""

import difflib
import re

import numpy as np

from etkp.files.networks.map_reader import Links
from etkp.files.tables.table import Table
from etkp.problem.catalogue import Catalogue
from etkp.problem.doubts import doubt
from etkp.problem.errors import MAX_NAMES_SHOWN, Unservable, count_in_words, quote, some, warn
from etkp.problem.forest import UNREACHED, grow_forest
from etkp.problem.network import Network
from etkp.problem.tree import NO_PARENT
from etkp.problem.units import Floats, Integers

# Names that agree in this share of their letters may be one name with a slip of the keyboard.
MIN_LIKENESS = 0.75
# The most names for which a misspelling is looked for. Each is compared with many other names.
MAX_NAMES_COMPARED = 20
# The share by which two flows may differ and still be equal, since they are added as floats.
FLOW_TOLERANCE = 1e-9
LARGER_SIZE_ADVICE = "add a larger size if one can be had"


def report_unreached(network: Network, links: Links, table: Table) -> None:
    """Report the nodes that no source reaches: by an error, a doubt or a warning.

    `links` are those of the `table` of links, with the excluded ones that the network lacks.
    """
    unreached = np.flatnonzero(network.forest.parent == UNREACHED)
    if not len(unreached):
        return
    no_source = "no exchange or site" if network.sites else "no exchange"

    required = unreached[network.columns["required"].scaled[unreached] > 0]
    if len(required):
        names = _list_names(network, required, MAX_NAMES_SHOWN)
        causes = _explain_unreached(network, links, table, required)
        raise Unservable(". ".join([f"{no_source} reaches the required {names}", *causes]))

    customers = unreached[network.is_customer[unreached]]
    if len(customers):
        causes = _explain_unreached(network, links, table, customers)
        message = ". ".join([_describe_left_out(network, no_source, customers), *causes])
        misspelling = _find_misspelling(network, links, table)
        if misspelling:
            doubt("unreached", f"{message}. If {misspelling} are one node, spell them alike")
        elif table.is_layer and not np.isin(customers, links.ends).all():
            # A customer who has no position on the map still exists, and may be worth serving.
            doubt("unreached", message)
        else:
            warn(message)
    elif table.is_layer and np.isin(unreached, links.ends).all():
        # The names of a map's junctions are our own, and would tell the user nothing.
        is_unreached = np.isin(links.ends[:, 0], unreached)
        is_usable = links.columns["excluded"].scaled == 0
        rows = np.unique(links.rows[is_unreached & is_usable]).tolist()
        if rows:
            warn(f"streets that {no_source} reaches are left out, in {table.describe_rows(rows)}")
    else:
        warn(_describe_left_out(network, no_source, unreached))


def _list_names(network: Network, nodes: Integers, most: int = 3) -> str:
    return some([network.names[node] for node in nodes], most)


def _describe_left_out(network: Network, no_source: str, nodes: Integers) -> str:
    count = count_in_words(len(nodes), "node, which is", "nodes, which are")
    return f"{no_source} reaches {count} left out: {_list_names(network, nodes, MAX_NAMES_SHOWN)}"


def _explain_unreached(network: Network, links: Links, table: Table, nodes: Integers) -> list[str]:
    """A sentence for each reason why some of these nodes are not reached."""
    causes = []
    is_linked = np.isin(nodes, links.ends)
    if not is_linked.all():
        lack = "There is no place on the map for" if table.is_layer else "No link names"
        causes.append(f"{lack} {_list_names(network, nodes[~is_linked])}")

    # This forest uses the excluded links too, and so shows whom only they keep out.
    forest = grow_forest(len(network.names), links.ends, network.tops.tolist())
    is_barred = forest.parent[nodes] != UNREACHED
    if is_barred.any():
        barred = nodes[is_barred]
        way, _ = forest.way(barred[0], forest.tops()[barred[0]])
        # These are indices into `links`: the link above each node on the way up to the top node.
        way_links = forest.link[way[:-1]]
        excluded_links = way_links[links.columns["excluded"].scaled[way_links] > 0]
        example = table.faults.locate(links.rows[excluded_links[0]])
        names = _list_names(network, barred)
        causes.append(f"Only excluded links lead to {names}, such as {example}")

    disconnected = nodes[is_linked & ~is_barred]
    if len(disconnected) and links.gaps:
        causes.extend(links.gaps)
    elif len(disconnected):
        causes.append(
            f"The links of {_list_names(network, disconnected)} lead to no source: "
            "add the missing link, or look for a name that is spelt in two ways"
        )
    return causes


def _find_misspelling(network: Network, links: Links, table: Table) -> str | None:
    """In words, two similar names of which only one is reached, if there are any.

    A misspelt name in a link makes a junction of its own, at which nothing else ends.
    """
    if "from" not in table.columns:
        return None
    is_reached = (network.forest.parent != UNREACHED).tolist()
    link_count = np.bincount(links.ends.ravel(), minlength=len(network.names))
    is_dead_end = (link_count == 1) & ~network.is_customer
    is_dead_end[network.tops] = False

    # Names with different numbers in them are different nodes, however alike they look. So the
    # names are grouped by their numbers and by whether they are reached, under their lower case.
    groups: dict[tuple[bool, str], dict[str, str]] = {}
    for node, name in enumerate(network.names):
        group = groups.setdefault((is_reached[node], _extract_numbers(name)), {})
        group[name.casefold()] = name

    compared_count = 0
    for node in np.flatnonzero(is_dead_end).tolist():
        name = network.names[node]
        others = groups.get((not is_reached[node], _extract_numbers(name)))
        if not others:
            continue
        # Bare numbers that are equal differ only in their zeros, as 007 and 7 do.
        likeness = 0 if name.isdecimal() else MIN_LIKENESS
        candidates = [other for other in others if other.isdecimal() == name.isdecimal()]
        alike = difflib.get_close_matches(name.casefold(), candidates, 1, likeness)
        if alike:
            return f"{quote(name)} and {quote(others[alike[0]])}"
        compared_count += 1
        if compared_count == MAX_NAMES_COMPARED:
            break
    return None


def _extract_numbers(name: str) -> str:
    """The numbers in a name, without their leading zeros."""
    return " ".join(number.lstrip("0") for number in re.findall("[0-9]+", name))


def warn_of_narrow_sizes(network: Network) -> None:
    """Say where the largest size, and not a price, keeps demand from being served."""
    catalogue = network.catalogue
    if catalogue is None:
        return
    # Each real link is listed twice, once for the node at either end. The others come from
    # `NO_PARENT`, and only hold the capacity of an exchange.
    is_link = network.ends[:, 0] != NO_PARENT
    end_nodes = network.ends[is_link].ravel()
    end_limits = _compute_flow_limits(network, catalogue)[is_link].repeat(2)
    largest_size = f"the largest size, {quote(catalogue.names[-1])}"
    _warn_of_throttled_exchanges(network, end_nodes, end_limits, largest_size)
    _warn_of_oversized_customers(network, end_nodes, end_limits, largest_size)


def _compute_flow_limits(network: Network, catalogue: Catalogue) -> Floats:
    """The flow that each link can carry with the largest size, in the user's units."""
    capacity = network.columns["capacity"]
    largest = catalogue.capacity.floats()[-1]
    if catalogue.replaces:
        limits = np.maximum(capacity.floats(), largest)
    else:
        limits = capacity.floats() + largest
    return np.where(capacity.empty, np.inf, limits)


def _warn_of_throttled_exchanges(
    network: Network, end_nodes: Integers, end_limits: Floats, largest_size: str
) -> None:
    """Warn of each exchange whose links cannot carry away what it could give to its tree."""
    demand = network.columns["demand"].floats()
    node_count = len(demand)
    link_count = np.bincount(end_nodes, minlength=node_count)
    total_limit = np.bincount(end_nodes, end_limits, node_count)

    reached = network.forest.reached
    tree_demand = np.bincount(network.forest.tops()[reached], demand[reached], node_count)
    tops = network.tops
    supply = network.columns["capacity"].floats()[network.feeders]
    # The top node's own demand needs no link.
    outflow = np.minimum(supply, tree_demand[tops]) - demand[tops]
    is_throttled = (link_count[tops] > 0) & (total_limit[tops] < outflow * (1 - FLOW_TOLERANCE))

    for top in tops[is_throttled][:MAX_NAMES_SHOWN]:
        count = link_count[top]
        links_carry = "its only link carries" if count == 1 else f"its {count} links carry"
        warn(
            f"{quote(network.names[top])} cannot use all of its capacity, since {links_carry} at "
            f"most {total_limit[top]:,.12g} with {largest_size}: {LARGER_SIZE_ADVICE}"
        )


def _warn_of_oversized_customers(
    network: Network, end_nodes: Integers, end_limits: Floats, largest_size: str
) -> None:
    """Warn of the customers whose demand is more than any of their links can carry."""
    demand = network.columns["demand"].floats()
    widest = np.zeros(len(demand))
    np.maximum.at(widest, end_nodes, end_limits)
    has_links = np.bincount(end_nodes, minlength=len(demand)) > 0
    is_oversized = has_links & (demand > widest * (1 + FLOW_TOLERANCE))
    is_oversized &= network.columns["excluded"].scaled == 0
    # A source feeds its own node over no link.
    is_oversized[network.tops] = False
    if network.sites:
        is_oversized[network.sites.node] = False

    nodes = np.flatnonzero(is_oversized)
    if len(nodes):
        example = f"{demand[nodes[0]]:,.12g} against {widest[nodes[0]]:,.12g}"
        warn(
            f"no plan can serve {_list_names(network, nodes)}, whose demand exceeds what a link "
            f"carries with {largest_size} ({example}): {LARGER_SIZE_ADVICE}"
        )
