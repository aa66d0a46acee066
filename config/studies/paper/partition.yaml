description: The article's algorithm on the family that favours it, and each method's memory.

variants:
  partition-full-presolve: {method: partition, options: {light_presolve: false}}

experiments:
  partition:
    families: [correlated]
    nodes: [1000]
    capacity_ratios: [0.2, 0.5, 0.8]
    methods: [milp, heuristic, partition, partition-tuned, dp]
    time_limit: 60
  presolve:
    families: [correlated]
    nodes: [1000]
    methods: [partition, partition-full-presolve]
    time_limit: 60
  memory:
    families: [correlated, uncorrelated, congested]
    shapes: [deep]
    nodes: [10000]
    methods: [milp, milp-cuts, milp-highs, heuristic, partition, partition-tuned, dp]
    time_limit: 60
