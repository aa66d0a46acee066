description: The families of the map, for the studies that include this file.

# In noiseN-fixedF, N % of the profit of `correlated` is replaced by an independent draw from the
# same range, and fixed costs go up to F. All share their trees and demands.
families:
  noise0-fixed5:
    base: correlated
    profit: {low: 1000, high: 1000, per_demand: 10}
    fixed_cost: {low: 1, high: 5}
  noise0-fixed50: {base: noise0-fixed5, fixed_cost: {low: 1, high: 50}}
  noise0-fixed500: {base: noise0-fixed5, fixed_cost: {low: 1, high: 500}}
  noise0-fixed5000: {base: noise0-fixed5, fixed_cost: {low: 1, high: 5000}}
  noise1-fixed5:
    base: correlated
    profit: {low: 1000, high: 1100, per_demand: 9.9}
    fixed_cost: {low: 1, high: 5}
  noise1-fixed50: {base: noise1-fixed5, fixed_cost: {low: 1, high: 50}}
  noise1-fixed500: {base: noise1-fixed5, fixed_cost: {low: 1, high: 500}}
  noise1-fixed5000: {base: noise1-fixed5, fixed_cost: {low: 1, high: 5000}}
  noise5-fixed5:
    base: correlated
    profit: {low: 1000, high: 1500, per_demand: 9.5}
    fixed_cost: {low: 1, high: 5}
  noise5-fixed50: {base: noise5-fixed5, fixed_cost: {low: 1, high: 50}}
  noise5-fixed500: {base: noise5-fixed5, fixed_cost: {low: 1, high: 500}}
  noise5-fixed5000: {base: noise5-fixed5, fixed_cost: {low: 1, high: 5000}}
  noise20-fixed5:
    base: correlated
    profit: {low: 1002, high: 3000, per_demand: 8}
    fixed_cost: {low: 1, high: 5}
  noise20-fixed50: {base: noise20-fixed5, fixed_cost: {low: 1, high: 50}}
  noise20-fixed500: {base: noise20-fixed5, fixed_cost: {low: 1, high: 500}}
  noise20-fixed5000: {base: noise20-fixed5, fixed_cost: {low: 1, high: 5000}}
  noise100-fixed5:
    base: correlated
    profit: {low: 1010, high: 11000, per_demand: 0}
    fixed_cost: {low: 1, high: 5}
  noise100-fixed50: {base: noise100-fixed5, fixed_cost: {low: 1, high: 50}}
  noise100-fixed500: {base: noise100-fixed5, fixed_cost: {low: 1, high: 500}}
  noise100-fixed5000: {base: noise100-fixed5, fixed_cost: {low: 1, high: 5000}}
