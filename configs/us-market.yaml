# Four ratios on the built-in sample, with its own T-bill rate.
#   gensharpe compare configs/us-market.yaml --out results
version: 1
data: {sample: us-market}
cost: 10bp
defaults:
  constraints: {max_weight: 50%}
strategies:
  sharpe: ../strategies/sharpe.yaml
  gsr: ../strategies/gsr.yaml
  epm: ../strategies/epm.yaml
  assr: ../strategies/assr.yaml
backtest: {window: 120, rebalance: yearly}
