# The generalized Sharpe ratio: the best mix for an investor with exponential utility.
objective: gsr
