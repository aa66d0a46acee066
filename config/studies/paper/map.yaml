description: Where partitioning wins, as profit leaves demand and as fixed costs grow.

include: [map-families]

experiments:
  map-5: &map
    families: [noise0-fixed5, noise1-fixed5, noise5-fixed5, noise20-fixed5, noise100-fixed5]
    nodes: [500]
    capacity_ratios: [0.3, 0.7]
    seeds: [11]
    methods: [milp, partition, dp]
    time_limit: 120
    relaxation: true
  map-50:
    <<: *map
    families: [noise0-fixed50, noise1-fixed50, noise5-fixed50, noise20-fixed50, noise100-fixed50]
  map-500:
    <<: *map
    families: [noise0-fixed500, noise1-fixed500, noise5-fixed500, noise20-fixed500, noise100-fixed500]
  map-5000:
    <<: *map
    families: [noise0-fixed5000, noise1-fixed5000, noise5-fixed5000, noise20-fixed5000, noise100-fixed5000]
