# The GSR with the estimation that did best on varied monthly data. docs/evidence.md has the
# search, and how this setting fared on data that the search never saw.
objective: gsr
estimation:
  half_life: 2 years  # volatility clusters and returns have momentum, so recent rows say more
  smoothing: 0.5      # few rows then count much: halve the say of their tails, and never fail on them
