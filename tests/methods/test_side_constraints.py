"""The article's methods load the code for a budget or for sites only if the instance has them."""

import subprocess
import sys

PROGRAM = """
import sys
import etkp

def print_optional_modules():
    names = ("budget_row", "sites_data", "sites_formulation")
    print([name for name in names if f"etkp.milp.{name}" in sys.modules])

tree = etkp.generate("congested", "deep", 8)
for method in ("milp", "milp-cuts", "milp-highs", "heuristic", "partition", "partition-tuned"):
    etkp.solve(tree, method)
print_optional_modules()
etkp.solve(tree, "milp", budget=0)
print_optional_modules()
etkp.solve(etkp.generate("sited", "deep", 8), "milp")
print_optional_modules()
"""


def test_only_an_instance_with_a_budget_or_sites_loads_their_modules():
    output = subprocess.check_output([sys.executable, "-c", PROGRAM], text=True)
    assert output.splitlines() == [
        "[]",
        "['budget_row']",
        "['budget_row', 'sites_data', 'sites_formulation']",
    ]
