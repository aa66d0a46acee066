description: All families and methods at small sizes, with a short time limit.

variants:
  partition-no-cuts: {method: partition, options: {cuts: []}}

experiments:
  sizes:
    families: [correlated, uncorrelated, congested]
    nodes: [50, 100, 200]
    methods: [milp, milp-cuts, milp-highs, heuristic, partition, partition-tuned, dp]
    time_limit: 15
  cuts:
    families: [correlated, uncorrelated, congested]
    nodes: [100]
    methods: [partition, partition-no-cuts, dp]
    time_limit: 15
    relaxation: true
  capacities:
    families: [correlated, uncorrelated, congested]
    nodes: [50]
    capacity_ratios: [0.2, 0.5, 0.8]
    methods: [milp, milp-cuts, milp-highs, heuristic, partition, partition-tuned, dp]
    time_limit: 15
    batch: true
