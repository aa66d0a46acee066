description: The article's headline, above 6,000 nodes and with its limit of two hours.

# An experiment for each instance, so that each can be published as it ends.
experiments:
  headline-bushy: &headline
    families: [correlated]
    shapes: [bushy]
    nodes: [6500]
    seeds: [11]
    methods: [milp, partition]
    time_limit: 7200
  headline-deep: {<<: *headline, shapes: [deep]}
  headline-random: {<<: *headline, shapes: [random], methods: [partition]}
  headline-ours:
    <<: *headline
    shapes: [bushy, deep, random]
    methods: [partition-tuned, dp]
    time_limit: 300
