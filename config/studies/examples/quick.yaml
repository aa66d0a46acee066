description: A tour of the families, shapes and main methods on small trees, with a short time limit.

variants:
  partition-no-cuts: {method: partition, options: {cuts: []}}

experiments:
  sizes: &sizes
    families: [correlated, uncorrelated, congested]
    shapes: [bushy, deep]
    nodes: [30, 60, 120]
    capacity_ratios: [0.3, 0.7]
    methods: [milp, milp-cuts, milp-highs, heuristic, partition, partition-tuned, dp]
    time_limit: 3
    batch: true
  cuts:
    <<: *sizes
    nodes: [30]
    methods: [partition, partition-no-cuts, dp]
    relaxation: true
  capacities:
    <<: *sizes
    families: [cabled, tariff, metered]
    shapes: [random, binary, streets]
    nodes: [30]
    capacity_ratios: [0.2, 0.5, 0.8]
    methods: [milp, partition-tuned, dp]
