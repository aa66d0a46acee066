description: Tiny instances through every rule. Its timings mean nothing.

variants:
  partition-no-cuts: {method: partition, options: {cuts: []}}
  tuned-no-partitioning: {method: partition-tuned, options: {partitioning: false}}
  partition-highs: {method: partition, solver: highs}
  dp-by-partition: {method: dp, options: {subproblems: partition}}

experiments:
  tiny:
    families: [correlated, uncorrelated, congested, cabled]
    shapes: [bushy, deep]
    nodes: [20]
    capacity_ratios: [0.3, 0.7]
    methods: [milp, milp-cuts, milp-highs, heuristic, partition, partition-tuned, dp]
    time_limit: 10
    batch: true
  larger:
    families: [correlated]
    shapes: [random, binary]
    nodes: [40]
    methods:
      [milp, milp-highs, partition, partition-highs, partition-no-cuts, partition-tuned,
       tuned-no-partitioning, dp, bottom-up]
    time_limit: 10
    relaxation: true
  sites:
    families: [sited]
    shapes: [deep]
    nodes: [40]
    capacity_ratios: [0.1, 0.3]
    methods: [milp, dp, dp-by-partition]
    time_limit: 10
    batch: true
