# The economic performance measure: the mean over the Aumann-Serrano riskiness.
# It weighs the worst losses more than the GSR does.
objective: epm
