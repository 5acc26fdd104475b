# Trades only where the gain pays for the study's cost within twelve rows.
objective: gsr
cost_horizon: 12
