description: The pilots that choose the family and the time limit of the article's grid, by results/grid-design.md.

include: [map-families]

experiments:
  planned-pilot-screen-5: &screen
    families: [noise0-fixed5, noise1-fixed5, noise5-fixed5, noise20-fixed5, noise100-fixed5]
    nodes: [500]
    capacity_ratios: [0.1, 0.3, 0.7]
    seeds: [201]
    methods: [milp, partition]
    reference: [dp]
    gap: 0.0001
    time_limit: 30
    batch: true
  planned-pilot-screen-50:
    <<: *screen
    families: [noise0-fixed50, noise1-fixed50, noise5-fixed50, noise20-fixed50, noise100-fixed50]
  planned-pilot-screen-500:
    <<: *screen
    families: [noise0-fixed500, noise1-fixed500, noise5-fixed500, noise20-fixed500, noise100-fixed500]
  planned-pilot-screen-5000:
    <<: *screen
    families: [noise0-fixed5000, noise1-fixed5000, noise5-fixed5000, noise20-fixed5000, noise100-fixed5000]

  # These are the three nearest families of the screen: see paper/tables/family_distances.csv.
  planned-pilot-final-noise5-fixed5: &final
    <<: *screen
    families: [noise5-fixed5]
    nodes: [1000, 1500, 2000, 2500, 3000, 3500]
    time_limit: 300
  planned-pilot-final-noise100-fixed5: {<<: *final, families: [noise100-fixed5]}
  planned-pilot-final-noise5-fixed50: {<<: *final, families: [noise5-fixed50]}

  # This is the nearest family of the final round.
  planned-pilot-cost-2500: &cost
    <<: *final
    nodes: [2500]
    methods: [milp, milp-cuts, heuristic, partition, partition-tuned]
  planned-pilot-cost-8000: {<<: *cost, nodes: [8000]}
