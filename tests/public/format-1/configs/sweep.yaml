# How much do smoothing and the window matter?
#   gensharpe sweep configs/sweep.yaml --out results
version: 1
data: {sample: us-market}
cost: 10bp
strategies: [gsr]
backtest: {rebalance: quarterly}
sweep:
  grid:
    estimation.smoothing: [0, 0.25, 0.5, 0.75]
    backtest.window: [60, 120, 240]
