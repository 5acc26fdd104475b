# The Sharpe ratio adjusted for skewness. b is the taste for it: 0 is none, 1 exponential utility.
objective: {name: assr, b: 1}
