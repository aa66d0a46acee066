description: partition-tuned against the plain model and the article's algorithm, and its ablation.

variants:
  tuned-no-compact: {method: partition-tuned, options: {compact: false}}
  tuned-no-subset-cuts: {method: partition-tuned, options: {subset_cuts: false}}
  tuned-no-partitioning: {method: partition-tuned, options: {partitioning: false}}
  tuned-no-first-plan: {method: partition-tuned, options: {first_plan: false}}
  tuned-no-fixing: {method: partition-tuned, options: {fixing: false}}
  tuned-no-light-settings: {method: partition-tuned, options: {light_settings: false}}

experiments:
  tuned-2000:
    families: [correlated]
    nodes: [2000]
    capacity_ratios: [0.2, 0.5, 0.8]
    methods: [milp, partition-tuned, dp]
    time_limit: 120
  tuned-large:
    families: [correlated]
    nodes: [6000, 10000]
    methods: [partition-tuned, dp]
    time_limit: 300
  tuned-others-200:
    families: [uncorrelated, congested]
    nodes: [200]
    capacity_ratios: [0.2, 0.5, 0.8]
    methods: [milp, partition, partition-tuned, dp]
    time_limit: 30
    batch: true
  tuned-others-2000:
    families: [uncorrelated, congested]
    nodes: [2000]
    capacity_ratios: [0.2, 0.5, 0.8]
    methods: [milp, partition-tuned, dp]
    time_limit: 60
  ablation-correlated:
    families: [correlated]
    nodes: [2000]
    methods: &ablation
      [partition-tuned, tuned-no-compact, tuned-no-subset-cuts, tuned-no-partitioning,
       tuned-no-first-plan, tuned-no-fixing, tuned-no-light-settings, dp]
    time_limit: 20
  ablation-congested:
    families: [congested]
    nodes: [500]
    methods: *ablation
    time_limit: 20
