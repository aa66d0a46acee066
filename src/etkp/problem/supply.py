"""What feeds a network: one root, exchanges with a capacity each, or top nodes that share one."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from etkp.problem.columns import LINK_COLUMNS, PRICE_COLUMNS, Column, capacity_column
from etkp.problem.doubts import doubt
from etkp.problem.errors import Faults, InputError, quoted, some, warn
from etkp.problem.instance import Supply
from etkp.problem.network import Network
from etkp.problem.site_table import SiteTable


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
    faults
        What the reader has found. Its indices are those of the nodes.
    root
        The node that the user named as the exchange, if any.
    capacity
        The capacity that the user gave apart from the tables, if any.
    any_capacity
        Whether the caller will set the capacity later, so that none is needed now.
    boundless
        The nodes whose capacity is a word such as "unlimited". As exchanges, they can feed all.
    """
    feeder = dict(zip(network.tops.tolist(), network.feeders.tolist(), strict=True))
    own = network.columns["capacity"]
    if unlimited := [feeder[top] for top in boundless if top in feeder]:
        all_demand = network.columns["demand"].picked(network.forest.reached).total()
        own = own.with_entries(unlimited, all_demand)
    is_given = capacity is not None or any_capacity
    bare = [top for top in feeder if own.empty[feeder[top]] and top != root]
    supply = _kind_of_supply(network, bare, is_given, faults)
    if supply != "single":
        faults.raise_if_any()
        if not network.sites:
            _check_lone_tops(network, supply)
    columns = network.columns if supply == "shared" else _without_feeder_costs(network)

    given = capacity_column(0 if capacity is None else capacity) if is_given else None
    if root is None and network.sites:
        # A capacity that is given is meant for the only exchange, or for the only top node.
        candidates = [top for top in feeder if top not in bare or supply == "single"]
        is_alone = len(candidates) == 1 and not network.sites.is_exchange.any()
        root = candidates[0] if is_given and is_alone else None
    elif root is None and supply == "single":
        root = next(iter(feeder), None)
    if root is not None and given:
        own = own.with_entries([feeder[root]], given)
    elif root is not None and own.empty[feeder[root]]:
        lack = "the root has no capacity" if supply == "single" else "is empty"
        faults.add(root, "capacity", f"{lack}: fill it in, or give --capacity")
    elif supply == "separate" and capacity is not None:
        raise for_which_exchange([network.names[top] for top in feeder if top not in bare])
    faults.raise_if_any()
    shared = given if supply == "shared" else None
    exchanges = set(feeder)
    if network.sites:
        exchanges.update(network.sites.node[network.sites.is_exchange].tolist())
    if given:
        exchanges.discard(root)
    without_limit = frozenset(network.names[node] for node in exchanges.intersection(boundless))
    if network.sites:
        without_limit |= network.sites.unlimited
    network = replace(network, unlimited_sources=without_limit)
    network = replace(
        network, columns=columns | {"capacity": own}, supply=supply, shared_capacity=shared
    )
    if not network.sites:
        return network
    return _with_usable_sites(network, network.sites, any_capacity)


def _with_usable_sites(network: Network, sites: SiteTable, any_capacity: bool) -> Network:
    """Leave out the sites that the rules forbid, and warn of each tree that has no source."""
    is_exchange = np.zeros(len(network.names), dtype=bool)
    is_exchange[network.tops] = ~network.columns["capacity"].empty[network.feeders]
    is_exchange[sites.node[sites.is_exchange]] = True
    is_usable = np.ones_like(sites.is_exchange)
    for barred, cause in (
        (is_exchange, "an exchange always feeds itself"),
        (network.columns["excluded"].scaled > 0, "an excluded node is never served"),
    ):
        if (idle := barred[sites.node] & ~sites.is_exchange & is_usable).any():
            names = some([network.names[node] for node in np.unique(sites.node[idle])])
            # A site at an exchange is mostly meant to enlarge it, which a sweep does by itself.
            if barred is is_exchange and not any_capacity:
                advice = "To offer more capacity there, put the site at a new node beside it"
                doubt(
                    "idle-sites", f"the sites at {names} cannot be built, since {cause}. {advice}"
                )
            else:
                warn(f"the sites at {names} are left out, since {cause}")
            is_usable &= ~idle
    sites = sites.picked(np.flatnonzero(is_usable))
    fed = network.forest.tops()[np.r_[sites.node, np.flatnonzero(is_exchange)]]
    if network.supply != "shared" and len(unfed := np.setdiff1d(network.tops, fed)):
        names = some([network.names[top] for top in unfed])
        warn(f"nothing can be served in the tree of {names}, which has no exchange and no site")
    return replace(network, sites=sites)


def for_which_exchange(names: list[str]) -> InputError:
    return InputError(f"say with --root which exchange --capacity is for: {some(names)}")


def two_roots(network: Network, extra: int, first: int) -> str:
    other = f"{quoted(network.names[first])} ({network.locate(first)})"
    return f"two roots: {quoted(network.names[extra])} has no parent, nor has {other}"


def _tops_with_costs(network: Network) -> list[int]:
    feeders = network.feeders
    priced = np.any([network.columns[name].scaled[feeders] != 0 for name in PRICE_COLUMNS], axis=0)
    return list(network.ends[feeders[priced], 1].tolist())


def _kind_of_supply(network: Network, bare: list[int], is_given: bool, faults: Faults) -> Supply:
    """`bare` top nodes have no capacity. That, or a link's costs, may show a forgotten parent."""
    tops = network.tops.tolist()
    if len(tops) < 2:
        return "single"
    if wrong := _tops_with_costs(network):
        advice = "it has a link's costs, so fill in its parent"
    elif network.sites and not (is_given and len(bare) == len(tops)):
        return "separate"
    elif len(bare) < len(tops):
        wrong, advice = bare, "fill in its parent, or its capacity if it is an exchange"
    elif not is_given:
        wrong, advice = tops[1:], "fill in its parent, or give a --capacity for them to share"
    for top in wrong:
        faults.add(top, "parent", f"{two_roots(network, top, tops[top == tops[0]])}: {advice}")
    return "shared" if len(bare) == len(tops) else "separate"


def _without_feeder_costs(network: Network) -> dict[str, Column]:
    """An exchange has no link, so that of a link's columns only the capacity counts in its row."""
    feeders = network.feeders
    columns = dict(network.columns)
    has_cost = (columns["fixed_cost"].scaled != 0) | (columns["unit_cost"].scaled != 0)
    limit = columns["max_capacity"]
    is_tighter = columns["capacity"].empty | (limit.floats() < columns["capacity"].floats())
    for top, feeder in zip(network.tops.tolist(), feeders.tolist(), strict=True):
        root = f"the root {quoted(network.names[top])}"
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
    """Beside a root that only feeds others, a customer with no parent may be a slip."""
    tops, columns = network.tops, network.columns
    is_customer = (columns["profit"].scaled[tops] != 0) | (columns["demand"].scaled[tops] != 0)
    lone = tops[is_customer & ~np.isin(tops, network.forest.parent)]
    if len(lone) and not is_customer.all():
        role = "an exchange" if supply == "separate" else "a top node"
        names = some([network.names[top] for top in lone])
        message = f"each customer with no parent is read as {role} of its own: {names}"
        # An exchange has a capacity, which shows that it is meant. So do further subtrees.
        if supply == "shared" and len(tops) == len(lone) + 1:
            doubt("top-customers", f"{message}. Fill in their parents if those were forgotten")
        else:
            warn(message)
