"""`route` on public graphs with known optima, beside pcst_fast where that applies."""

import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import etkp

SECONDS = 10


def public_graphs(folder: Path) -> None:
    """Gaps are in per cent of the source's measure, which is `published` in optima.csv."""
    warnings.simplefilter("ignore", etkp.InputWarning)
    rows = []
    for graph in pd.read_csv(folder / "optima.csv").to_dict("records"):
        nodes, links, sizes = (
            folder / graph["name"] / f"{n}.csv" for n in ("nodes", "links", "sizes")
        )
        routing = etkp.route(
            nodes, links, sizes=sizes if sizes.exists() else None, time_limit=SECONDS
        )
        shortfalls = {
            "plan": graph["value"] - routing.objective,
            "bound": routing.bound - graph["value"],
            "pcst_fast": np.nan if sizes.exists() else graph["value"] - _pcst_fast(nodes, links),
        }
        gaps = {name: 100 * each / graph["published"] for name, each in shortfalls.items()}
        shown = ", ".join(f"{name} {gap:.2f} %" for name, gap in gaps.items())
        print(f"{graph['name']}: {shown}, {routing.status} in {routing.seconds:.1f} s", flush=True)
        rows.append({"class": graph["class"], "proved": routing.status == "optimal", **gaps})
    summary = pd.DataFrame(rows).groupby("class", sort=False)
    columns = {
        "graphs": ("plan", "size"),
        "proved": ("proved", "sum"),
        "mean plan": ("plan", "mean"),
        "worst plan": ("plan", "max"),
        "median bound": ("bound", "median"),
        "least bound": ("bound", "min"),
        "mean pcst_fast": ("pcst_fast", "mean"),
    }
    print(summary.agg(**columns).round(2).to_string())


def _pcst_fast(node_file: Path, link_file: Path) -> float:
    """The value of its tree, with strong pruning. It knows no limits on links."""
    from pcst_fast import pcst_fast

    nodes, links = pd.read_csv(node_file, index_col="node"), pd.read_csv(link_file)
    if "max_capacity" in links:
        return np.nan
    numbers, names = pd.factorize(links[["from", "to"]].to_numpy().ravel())
    nodes = nodes.reindex(names)
    profit, cost = nodes["profit"].fillna(0).to_numpy(), links["fixed_cost"].to_numpy(float)
    prizes = profit + cost.sum() * nodes["required"].notna().to_numpy()
    root = int(nodes["capacity"].notna().argmax())
    served, used = pcst_fast(numbers.reshape(-1, 2), prizes, cost, root, 1, "strong", 0)
    if len(set(served)) != len(used) + 1:
        raise RuntimeError("pcst_fast returned no tree: install it with --no-binary pcst_fast")
    return float(profit[served].sum() - cost[used].sum())
