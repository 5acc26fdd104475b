# 130% long and 30% short at most, with a yearly fee on the shorts.
#   gensharpe compare configs/130-30.yaml
version: 1
data: {sample: us-market, start: 1963-07}
cost: 10bp
defaults:
  constraints: {min_weight: -20%, max_weight: 70%, max_gross: 160%}
  estimation: {smoothing: 0.25}  # hedged portfolios can look free of loss in a short sample
  cost_horizon: 12
strategies: [sharpe, gsr, epm]
backtest: {window: 120, rebalance: quarterly, borrow_rate: 50bp}
