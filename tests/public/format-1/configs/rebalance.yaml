# From an account's holdings to orders in lots of ten.
#   gensharpe optimize configs/rebalance.yaml
version: 1
data: {sample: us-market, start: 1990}
cost: {put_write: 25bp, default: 5bp}
holdings:
  path: holdings.csv  # a made-up account: shares, today's prices and cash
  lot: 10
strategies:
  gsr:
    objective: gsr
    constraints: {max_weight: 50%, max_turnover: 30%, min_position: 5%}
    cost_horizon: 12
