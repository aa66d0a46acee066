description: dp against the plain model in both open solvers, on the article's whole grid, and beyond.

experiments:
  dp-grid:
    families: [correlated, uncorrelated, congested]
    nodes: [500, 1000, 1500, 2000, 2500, 3000, 3500, 4000, 4500, 5000,
            5500, 6000, 6500, 7000, 7500, 8000, 8500, 9000, 9500, 10000]
    capacity_ratios: [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9]
    methods: [dp]
    time_limit: 60
    batch: true
  speed:
    families: [correlated, uncorrelated, congested]
    nodes: [10000]
    methods: [milp, milp-highs, dp]
    time_limit: 60
  dp-growth:
    families: [correlated, uncorrelated, congested]
    shapes: [bushy, random, binary]
    nodes: [10000, 100000]
    capacity_ratios: [0.2, 0.5, 0.8]
    methods: [dp]
    time_limit: 60
    batch: true
  hard:
    families: [tariff, metered]
    shapes: [bushy, random, deep, streets]
    nodes: [10000]
    seeds: [11]
    methods: [milp, milp-highs, dp]
    time_limit: 60
  dp-million:
    families: [correlated, uncorrelated, congested]
    shapes: [random, deep]
    nodes: [1000000]
    methods: [dp]
    time_limit: 60
