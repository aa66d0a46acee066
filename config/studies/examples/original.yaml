description: The article's protocol for each family, and enough more to decide every claim. It needs a cluster.

variants:
  partition-no-cuts: {method: partition, options: {cuts: []}}

experiments:
  # The article starts at 500 nodes, where both methods can be cut off on `congested`.
  original: &original
    families: [correlated, uncorrelated, congested]
    nodes: [50, 100, 200, 300, 500, 1000, 1500, 2000, 2500, 3000, 3500, 4000, 4500, 5000,
            5500, 6000, 6500, 7000, 7500, 8000, 8500, 9000, 9500, 10000]
    capacity_ratios: [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9]
    methods: [milp, milp-cuts, milp-highs, heuristic, partition, partition-tuned, dp]
    time_limit: 7200
  without-cuts:
    <<: *original
    nodes: [50, 100, 200, 300, 500]
    methods: [partition, partition-no-cuts, dp]
    relaxation: true
