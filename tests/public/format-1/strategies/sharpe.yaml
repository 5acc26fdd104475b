# The maximum-Sharpe portfolio, which sees only mean and variance.
objective: sharpe
