description: The experiments whose design and tests, in results/design.md, were fixed before any of them ran.

include: [map-families]

variants:
  partition-no-cuts: {method: partition, options: {cuts: []}}
  heuristic-highs: {method: heuristic, solver: highs}
  partition-highs: {method: partition, solver: highs}
  partition-highs-no-cuts: {method: partition, solver: highs, options: {cuts: []}}
  milp-cplex: {method: milp, solver: cplex}
  heuristic-cplex: {method: heuristic, solver: cplex}
  partition-cplex: {method: partition, solver: cplex}
  partition-cplex-no-cuts: {method: partition, solver: cplex, options: {cuts: []}}
  partition-two-workers: {method: partition, options: {workers: 2}}
  dp-no-core: {method: dp, options: {without: [core]}}
  dp-no-guess: {method: dp, options: {without: [guess]}}
  dp-no-dive: {method: dp, options: {without: [dive]}}
  dp-no-cardinality: {method: dp, options: {without: [cardinality]}}
  dp-no-local-search: {method: dp, options: {without: [local_search]}}
  dp-no-dents: {method: dp, options: {without: [dents]}}
  dp-no-complete-lists: {method: dp, options: {exact_threshold: 0}}
  sites-by-dp: {method: dp, options: {subproblems: dp}}
  sites-by-partition: {method: dp, options: {subproblems: partition}}
  sites-by-milp: {method: dp, options: {subproblems: milp}}

# Four shapes and three seeds make 12 independent trees. The capacity is 50 % unless it is given.
experiments:
  planned-times-correlated: &times
    families: [correlated]
    nodes: [125, 250, 500, 750, 1000, 2000]
    seeds: &seeds [101, 102, 103]
    methods:
      [milp, milp-cuts, heuristic, partition, milp-highs, heuristic-highs, partition-highs,
       partition-tuned, dp]
    time_limit: 120
    relaxation: true
  planned-times-uncorrelated: {<<: *times, families: [uncorrelated], nodes: [60, 125, 250, 500, 1000, 2000]}
  planned-times-congested: {<<: *times, families: [congested], nodes: [30, 60, 125, 250, 500]}

  planned-cuts-correlated: &cuts
    <<: *times
    nodes: [125, 250]
    methods: [partition, partition-no-cuts, partition-highs, partition-highs-no-cuts, dp]
  planned-cuts-uncorrelated: {<<: *cuts, families: [uncorrelated], nodes: [60, 125]}
  planned-cuts-congested: {<<: *cuts, families: [congested], nodes: [30, 60]}

  planned-cplex-times:
    <<: *times
    families: &three [correlated, uncorrelated, congested]
    nodes: [50, 100, 200]
    methods: [milp-cplex, heuristic-cplex, partition-cplex, dp]
    relaxation: false
  planned-cplex-cuts:
    <<: *times
    families: *three
    nodes: [50]
    methods: [partition-cplex, partition-cplex-no-cuts, dp]

  planned-map-5: &map
    <<: *times
    families: [noise0-fixed5, noise1-fixed5, noise5-fixed5, noise20-fixed5, noise100-fixed5]
    nodes: [500]
    methods: [milp, milp-cuts, partition, dp]
  planned-map-50:
    <<: *map
    families: [noise0-fixed50, noise1-fixed50, noise5-fixed50, noise20-fixed50, noise100-fixed50]
  planned-map-500:
    <<: *map
    families: [noise0-fixed500, noise1-fixed500, noise5-fixed500, noise20-fixed500, noise100-fixed500]
  planned-map-5000:
    <<: *map
    families: [noise0-fixed5000, noise1-fixed5000, noise5-fixed5000, noise20-fixed5000, noise100-fixed5000]

  # These complete the runs on the three trees of the study `headline`, and so have its seed.
  planned-headline-highs-bushy: &headline
    families: [correlated]
    shapes: [bushy]
    nodes: [6500]
    seeds: [11]
    methods: [milp-highs, partition-highs]
    time_limit: 7200
  planned-headline-highs-deep: {<<: *headline, shapes: [deep]}
  planned-headline-highs-random: {<<: *headline, shapes: [random]}
  planned-headline-scip-random: {<<: *headline, shapes: [random], methods: [milp]}

  # An experiment for each tree on which a run may take its whole limit.
  planned-viable-correlated: &viable
    families: [correlated]
    shapes: [bushy, deep, random]
    nodes: [500]
    seeds: [101]
    methods: [partition, partition-no-cuts, dp]
    time_limit: 7200
  planned-viable-uncorrelated-bushy: &uncorrelated {<<: *viable, families: [uncorrelated], shapes: [bushy]}
  planned-viable-uncorrelated-deep: {<<: *uncorrelated, shapes: [deep]}
  planned-viable-uncorrelated-random: {<<: *uncorrelated, shapes: [random]}
  planned-viable-congested-bushy: &congested {<<: *viable, families: [congested], shapes: [bushy]}
  planned-viable-congested-deep: {<<: *congested, shapes: [deep]}

  planned-tables-by-nodes: &tables
    families: *three
    nodes: [30, 100, 300, 1000, 3000, 10000]
    seeds: *seeds
    methods: [bottom-up, dp]
    time_limit: 60
  planned-tables-by-capacity:
    <<: *tables
    nodes: [2000]
    capacity_ratios: [0.003, 0.01, 0.03, 0.1, 0.3, 0.9]
    batch: true
  planned-ingredients:
    families: [correlated, uncorrelated, congested, cabled, tariff, metered]
    nodes: [10000]
    seeds: *seeds
    methods:
      [dp, dp-no-core, dp-no-guess, dp-no-dive, dp-no-cardinality, dp-no-local-search, dp-no-dents,
       dp-no-complete-lists]
    time_limit: 20

  # The largest node counts at which one worker proved every instance of the study `sizes`.
  planned-workers-correlated: &workers
    families: [correlated]
    nodes: [1000]
    seeds: *seeds
    methods: [partition, partition-two-workers, dp]
    time_limit: 120
  planned-workers-uncorrelated: {<<: *workers, families: [uncorrelated], nodes: [250]}
  planned-workers-congested: {<<: *workers, families: [congested], nodes: [125]}

  planned-sites:
    families: [sited]
    nodes: [50, 75, 125]
    capacity_ratios: [0.1]
    seeds: *seeds
    methods: [dp, sites-by-dp, sites-by-partition, sites-by-milp, milp, milp-highs]
    time_limit: 120
