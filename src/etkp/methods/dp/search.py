# MOVED TO etkp.methods.dp.rounds
# ruff: noqa
from etkp.methods.dp.rounds import prove_optimum as prove  # MOVED
