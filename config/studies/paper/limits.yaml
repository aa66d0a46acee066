description: The claims that only the article's limit of two hours can decide, beyond its headline.

variants:
  partition-no-cuts: {method: partition, options: {cuts: []}}

# Each family takes its trees in the order bushy, deep, random, and stops once its verdict is settled:
# after one miss of `partition` at 6,500 nodes, or after two like outcomes without cuts.
experiments:
  reach-uncorrelated: &reach
    families: [uncorrelated]
    shapes: [bushy]
    nodes: [6500]
    seeds: [11]
    methods: [milp, partition]
    time_limit: 7200
  reach-congested: {<<: *reach, families: [congested]}
  reach-ours:
    <<: *reach
    families: [uncorrelated, congested]
    methods: [milp-highs, partition-tuned, dp]
    time_limit: 300

  no-cuts-correlated: &no-cuts
    <<: *reach
    families: [correlated]
    shapes: [bushy, deep]
    nodes: [325]
    methods: [partition, partition-no-cuts, dp]
  no-cuts-uncorrelated: {<<: *no-cuts, families: [uncorrelated]}
  # Any of these may take the whole limit, so each can be published as it ends.
  no-cuts-congested-bushy: &one-tree
    <<: *no-cuts
    families: [congested]
    shapes: [bushy]
    methods: [partition-no-cuts]
  no-cuts-congested-deep: {<<: *one-tree, shapes: [deep]}
  no-cuts-congested-random: {<<: *no-cuts, families: [congested], shapes: [random]}
  no-cuts-congested: {<<: *no-cuts, families: [congested], methods: [partition, dp]}
