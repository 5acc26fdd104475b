# A long-only mandate with groups, a rule and a limit on tail losses.
#   gensharpe optimize configs/long-only-groups.yaml
version: 1
data: {sample: us-market, start: 1963-07}
cost: 10bp
defaults:
  constraints:
    max_weight: {put_write: 15%, default: 40%}
    groups:
      equity: {assets: [market, trend, cppi], min: 40%, max: 70%}
      factors: {assets: [size, value], max: 35%}
    linear:
      - factors <= equity
      - market >= 0.25 * equity
    max_cvar: 7%
strategies: [sharpe, gsr, epm]
backtest: {window: 180, rebalance: yearly}
