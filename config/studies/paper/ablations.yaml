description: Whether the split by q pays, and the heuristic as the article prints it, by results/grid-design.md.

variants:
  partition-by-p: {method: partition, options: {second_order: false}}
  heuristic-printed: {method: heuristic, options: {as_printed: true}}

# These are the trees and the limit of the experiments planned-times-* in the study `planned`.
experiments:
  planned-split-correlated: &correlated
    families: [correlated]
    nodes: [125, 250, 500, 750, 1000, 2000]
    seeds: [101, 102, 103]
    methods: [partition, partition-by-p]
    reference: [dp]
    time_limit: 120
  planned-split-uncorrelated: &uncorrelated
    <<: *correlated
    families: [uncorrelated]
    nodes: [60, 125, 250, 500, 1000, 2000]
  planned-split-congested: &congested
    <<: *correlated
    families: [congested]
    nodes: [30, 60, 125, 250, 500]

  planned-printed-correlated: {<<: *correlated, methods: &readings [heuristic, heuristic-printed]}
  planned-printed-uncorrelated: {<<: *uncorrelated, methods: *readings}
  planned-printed-congested: {<<: *congested, methods: *readings}
