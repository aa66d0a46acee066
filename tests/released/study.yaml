variants:
  no-cuts: {method: partition, options: {cuts: []}}
experiments:
  drawn: {families: [congested], shapes: [deep], nodes: [12], capacity_ratios: [0.3, 0.6],
          methods: [milp, no-cuts], time_limit: 60, batch: true, relaxation: true}
  mine: {folder: nets, methods: [milp], time_limit: 60}
