"""What feeds a network: one root, exchanges with a capacity each, or top nodes that share one.

A *top node* is one that the input gives no parent. It is *bare* if it has no capacity either.

An *exchange* is a top node from which flow comes, up to its capacity. That capacity stands in the
top node's *feeder*, an added link that leads into it from outside. A *site* is a further source of
flow that a plan may build. A `doubt` is an error unless the user has accepted it by name.
"""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from etkp.problem.columns import LINK_COLUMNS, PRICE_COLUMNS, Column, capacity_column
from etkp.problem.doubts import doubt
from etkp.problem.errors import Faults, InputError, quote, some, warn
from etkp.problem.instance import Supply
from etkp.problem.network import Network
from etkp.problem.site_table import SiteTable
from etkp.problem.units import Integers


def with_supply(
    network: Network,
    faults: Faults,
    root: int | None = None,
    capacity: object = None,
    any_capacity: bool = False,
    boundless: Collection[int] = (),
) -> Network:
    """Settle a new network's exchanges and their capacities, and raise for all faults found so far.

    Parameters
    ----------
    network
        The network as it was read, with a feeder for each top node.
    faults
        What the reader has found. Its indices are those of the nodes.
    root
        The node that the user named as the exchange, or None.
    capacity
        The capacity that the user gave apart from the tables, if any.
    any_capacity
        Whether the caller will set the capacity later, so that none is needed now.
    boundless
        The nodes whose capacity is a word such as "unlimited". An exchange among them gets the
        sum of all demand as its capacity.
    """
    feeder = dict(zip(network.tops.tolist(), network.feeders.tolist(), strict=True))
    capacities = network.columns["capacity"]
    unlimited_feeders = [feeder[top] for top in boundless if top in feeder]
    if unlimited_feeders:
        all_demand = network.columns["demand"].take(network.forest.reached).total()
        capacities = capacities.with_entries(unlimited_feeders, all_demand)

    is_given = capacity is not None or any_capacity
    bare = [top for top in feeder if capacities.empty[feeder[top]] and top != root]
    supply = _kind_of_supply(network, bare, is_given, faults)
    if supply != "single":
        faults.raise_if_any()
        if not network.sites:
            _check_lone_tops(network, supply)
    columns = network.columns if supply == "shared" else _without_feeder_costs(network)

    given = None
    if is_given:
        given = capacity_column(0 if capacity is None else capacity)
    if root is None:
        root = _implied_root(network, supply, bare, is_given)
    if root is not None and given:
        capacities = capacities.with_entries([feeder[root]], given)
        boundless = [node for node in boundless if node != root]
    elif root is not None and capacities.empty[feeder[root]]:
        lack = "the root has no capacity" if supply == "single" else "is empty"
        faults.add(root, "capacity", f"{lack}: fill it in, or give --capacity")
    elif supply == "separate" and capacity is not None:
        raise for_which_exchange([network.names[top] for top in feeder if top not in bare])
    faults.raise_if_any()

    network = replace(
        network,
        columns=columns | {"capacity": capacities},
        supply=supply,
        shared_capacity=given if supply == "shared" else None,
        unlimited_sources=_name_unlimited_sources(network, boundless),
    )
    if not network.sites:
        return network
    return _with_usable_sites(network, network.sites, any_capacity)


def _implied_root(network: Network, supply: Supply, bare: list[int], is_given: bool) -> int | None:
    """The top node that counts as the root though the user has not named it, if any does."""
    tops = network.tops.tolist()
    if not network.sites:
        return tops[0] if supply == "single" and tops else None
    # With sites, a capacity that is given is meant for the only exchange, or the only top node.
    candidates = [top for top in tops if top not in bare or supply == "single"]
    is_alone = len(candidates) == 1 and not network.sites.is_exchange.any()
    return candidates[0] if is_given and is_alone else None


def _name_unlimited_sources(network: Network, boundless: Collection[int]) -> frozenset[str]:
    """The names of the nodes at which an exchange or a site has no limit.

    At a `boundless` node that is no exchange, the word "unlimited" describes its link.
    """
    exchanges = set(network.tops.tolist())
    unlimited_sites: frozenset[str] = frozenset()
    if network.sites:
        exchanges.update(network.sites.node[network.sites.is_exchange].tolist())
        unlimited_sites = network.sites.unlimited
    return unlimited_sites | {network.names[node] for node in exchanges.intersection(boundless)}


def _with_usable_sites(network: Network, sites: SiteTable, any_capacity: bool) -> Network:
    """Leave out the sites that the rules forbid, and warn of each tree that has no source."""
    is_exchange = np.zeros(len(network.names), dtype=bool)
    is_exchange[network.tops] = ~network.columns["capacity"].empty[network.feeders]
    is_exchange[sites.node[sites.is_exchange]] = True

    is_at_exchange = is_exchange[sites.node] & ~sites.is_exchange
    if is_at_exchange.any():
        names = _name_nodes(network, sites.node[is_at_exchange])
        cause = "an exchange always feeds itself"
        # A site at an exchange is mostly meant to enlarge it. A caller that sets the capacity
        # later, as a sweep over capacities does, enlarges the exchange by itself.
        if any_capacity:
            warn(f"the sites at {names} are left out, since {cause}")
        else:
            advice = "To offer more capacity there, put the site at a new node beside it"
            doubt("idle-sites", f"the sites at {names} cannot be built, since {cause}. {advice}")

    is_excluded = network.columns["excluded"].scaled > 0
    is_at_excluded = is_excluded[sites.node] & ~sites.is_exchange & ~is_at_exchange
    if is_at_excluded.any():
        names = _name_nodes(network, sites.node[is_at_excluded])
        warn(f"the sites at {names} are left out, since an excluded node is never served")

    sites = sites.take(np.flatnonzero(~is_at_exchange & ~is_at_excluded))
    source_nodes = np.r_[sites.node, np.flatnonzero(is_exchange)]
    unfed_tops = np.setdiff1d(network.tops, network.forest.tops()[source_nodes])
    if network.supply != "shared" and len(unfed_tops):
        names = _name_nodes(network, unfed_tops)
        warn(f"nothing can be served in the tree of {names}, which has no exchange and no site")
    return replace(network, sites=sites)


def _name_nodes(network: Network, nodes: Integers) -> str:
    return some([network.names[node] for node in np.unique(nodes)])


def for_which_exchange(names: list[str]) -> InputError:
    """The error for a capacity that could be meant for any of the exchanges with these `names`."""
    return InputError(f"say with --root which exchange --capacity is for: {some(names)}")


def two_roots(network: Network, extra: int, first: int) -> str:
    """Say that the node `extra` has no parent, though the node `first` has none either."""
    other = f"{quote(network.names[first])} ({network.locate(first)})"
    return f"two roots: {quote(network.names[extra])} has no parent, nor has {other}"


def _tops_with_costs(network: Network) -> list[int]:
    feeders = network.feeders
    priced = np.any([network.columns[name].scaled[feeders] != 0 for name in PRICE_COLUMNS], axis=0)
    return list(network.ends[feeders[priced], 1].tolist())


def _kind_of_supply(network: Network, bare: list[int], is_given: bool, faults: Faults) -> Supply:
    """Whether there is a "single" top node, or several with a "shared" or "separate" capacity.

    `bare` lists the top nodes without a capacity, and `is_given` says whether a capacity comes from
    outside the tables. A top node whose parent seems to have been forgotten is added to `faults`.
    The signs are that it has a link's costs, or that no capacity feeds it.
    """
    tops = network.tops.tolist()
    if len(tops) < 2:
        return "single"
    are_all_bare = len(bare) == len(tops)
    suspects = _tops_with_costs(network)
    advice = ""
    if suspects:
        advice = "it has a link's costs, so fill in its parent"
    elif network.sites and not (is_given and are_all_bare):
        # A tree with sites needs no exchange.
        return "separate"
    elif not are_all_bare:
        suspects = bare
        advice = "fill in its parent, or its capacity if it is an exchange"
    elif not is_given:
        suspects = tops[1:]
        advice = "fill in its parent, or give a --capacity for them to share"
    for top in suspects:
        other = tops[1] if top == tops[0] else tops[0]
        faults.add(top, "parent", f"{two_roots(network, top, other)}: {advice}")
    return "shared" if are_all_bare else "separate"


def _without_feeder_costs(network: Network) -> dict[str, Column]:
    """The network's columns, with all of each feeder's cells emptied except its capacity.

    An exchange has no real link to pay for or to limit. The user is told of what is ignored.
    """
    feeders = network.feeders
    columns = dict(network.columns)
    has_cost = (columns["fixed_cost"].scaled != 0) | (columns["unit_cost"].scaled != 0)
    limit = columns["max_capacity"]
    is_tighter = columns["capacity"].empty | (limit.floats() < columns["capacity"].floats())
    for top, feeder in zip(network.tops.tolist(), feeders.tolist(), strict=True):
        root = f"the root {quote(network.names[top])}"
        if has_cost[feeder]:
            doubt(
                "root-link",
                f"the costs of {root} are ignored, since its capacity cannot be expanded. "
                "To price an expansion, put a new root above it",
            )
        elif columns["length"].scaled[feeder]:
            warn(f"the length of {root} is ignored, since it has no link")
        if not limit.empty[feeder]:
            message = f"the max_capacity of {root} is ignored: its capacity is its limit"
            if is_tighter[feeder]:
                doubt("root-link", f"{message}, so write the lower of the two there")
            else:
                warn(message)
    for name in LINK_COLUMNS:
        if name != "capacity" and not columns[name].empty[feeders].all():
            columns[name] = columns[name].with_entries(feeders, Column.blank(1))
    return columns


def _check_lone_tops(network: Network, supply: Supply) -> None:
    """Report the customers with neither parent nor child, if some other top node is no customer.

    The parent of such a customer may have been forgotten.
    """
    tops = network.tops
    is_customer = network.is_customer[tops]
    lone = tops[is_customer & ~np.isin(tops, network.forest.parent)]
    if len(lone) and not is_customer.all():
        role = "an exchange" if supply == "separate" else "a top node"
        names = some([network.names[top] for top in lone])
        message = f"each customer with no parent is read as {role} of its own: {names}"
        # A warning is enough if each has a capacity, which shows that it is an exchange, or
        # if several other top nodes show that the input is meant to have more than one.
        if supply == "shared" and len(tops) == len(lone) + 1:
            doubt("top-customers", f"{message}. Fill in their parents if those were forgotten")
        else:
            warn(message)
