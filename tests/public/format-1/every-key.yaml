version: 1
data:
  path: [prices.csv]
  kind: prices
  frequency: monthly
  periods_per_year: 4
  include: [market, size, value, trend, put_write, cppi]
  exclude: cppi
  start: 1975
  end: 2018-09
  resample: quarterly
  gaps: merge
  date_order: ymd
  decimal: point
  separator: comma
  encoding: utf-8
risk_free: {path: t-bills.csv, column: T-bill return, kind: returns, unit: percent}
cost: {market: 5bp, default: 0.2%}
defaults:
  constraints: &limits
    max_weight: {default: 60%, size: 0.2}
strategies:
  limited:
    objective: gsr
    constraints:
      <<: *limits
      min_weight: -10%
      budget: 90%
      max_gross: 110%
      groups:
        factors: {assets: [size, value], min: 5%, max: 30%}
      linear: [10% <= market + trend <= 3 * factors]
      max_turnover: 100%
      max_volatility: 8%
      max_cvar: {max: 6%, level: 90%}
    cost_horizon: 8
    solver: newton
    fallback: min_variance
  few:
    objective: {name: gsr_power, rho: 4}
    constraints: {max_assets: 2, min_position: 10%}
    time_limit: 60
  active:
    objective: epm
    relative_to: {weights: {market: 50%, value: 50%}}
    constraints: {max_tracking_error: 3%}
  tracking:
    objective: sharpe
    constraints:
      max_tracking_error: {max: 8%, benchmark: {path: prices.csv, include: market}}
  estimated:
    objective: gsr
    estimation:
      smoothing: 0.25
      mean_shrinkage: auto
      half_life: 80
      horizon: 2
      expected_returns: {market: 9%}
    sizing: {risk_aversion: 8, max_leverage: 150%}
  resampled:
    objective: sharpe
    estimation:
      resample: {samples: 10, block: 4, seed: 1}
    sizing: {target_volatility: 5%}
  skewed: {objective: {name: assr, b: 2}}
  classic: {objective: {name: fixed, weights: {market: 60%, value: 40%}}}
  even: equal_weight
holdings:
  amounts: {market: 40000, value: 30000}
  cash: 30000
  prices: {market: 100}
  lot: {market: 10, default: 1}
backtest: {window: 120, expanding: true, rebalance: 20, lag: 1, borrow_rate: 50bp}
compare: {baseline: classic, risk_aversion: 4, resamples: 100, block: 3, seed: 2}
score: {by: epm, nig: likelihood, rho: 3, intervals: true, resamples: 100, block: 3, seed: 2}
sweep:
  strategy: estimated
  by: epm
  resamples: 100
  grid: {estimation.smoothing: [0.25, 0.5], cost: [0, 10bp]}
