description: The run behind the committed paper.

include: [speed, partition, tuned]

variants:
  partition-no-cuts: {method: partition, options: {cuts: []}}

experiments:
  small:
    families: [correlated, uncorrelated, congested]
    nodes: [100]
    capacity_ratios: [0.2, 0.5, 0.8]
    methods: [milp, milp-cuts, milp-highs, heuristic, partition, partition-no-cuts,
              partition-tuned, dp]
    time_limit: 20
    relaxation: true
    batch: true
  medium:
    families: [correlated, uncorrelated, congested]
    nodes: [500]
    methods: [milp, milp-cuts, milp-highs, heuristic, partition, partition-no-cuts,
              partition-tuned, dp]
    time_limit: 20
    relaxation: true
  correlated-300:
    families: [correlated]
    nodes: [300]
    methods: [milp, heuristic, partition, partition-no-cuts, partition-tuned, dp]
    time_limit: 20
