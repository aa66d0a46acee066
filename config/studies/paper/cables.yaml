description: Real sizes. Does partitioning still pay, and what does a straight line through the prices lose?

families:
  # `correlated` with sizes in place of its fixed cost. The first costs as little, from 1 to 50.
  cabled-correlated:
    base: correlated
    fixed_cost: {low: 0, high: 0}
    length: {low: 1, high: 50}
    sizes:
      - {size: A, capacity: 1000, cost_per_length: 1}
      - {size: B, capacity: 5000, cost_per_length: 2}
      - {size: C, capacity: 25000, cost_per_length: 4}
      - {size: D, capacity: 125000, cost_per_length: 8}
      - {size: E, capacity: 625000, cost_per_length: 17}
      - {size: F, capacity: 3125000, cost_per_length: 36}
  # Half and twice the profit, so that cables take more and less of it.
  cabled-lean: {base: cabled, profit: {low: 1, high: 1500}}
  cabled-rich: {base: cabled, profit: {low: 1, high: 6000}}

variants:
  one-line: {method: dp, options: {straight_line: true}}
  line-per-link: {method: dp, options: {straight_line: true, line_per_link: true}}

experiments:
  # Each size votes by the test of the article's own claim. The sizes run from where trials on
  # seed 1 were all proved to where they mostly were not.
  cables-plain: &cables
    families: [cabled]
    nodes: [60, 125, 250]
    capacity_ratios: [0.3, 0.7]
    seeds: [11]
    methods: [milp, partition, partition-tuned, dp]
    time_limit: 60
  cables-correlated: {<<: *cables, families: [cabled-correlated]}
  lines:
    families: [cabled-lean, cabled, cabled-rich]
    nodes: [100, 1000, 10000]
    capacity_ratios: [0.3, 0.7, 1.0]
    seeds: [11]
    methods: [dp, one-line, line-per-link]
    time_limit: 60
    batch: true
