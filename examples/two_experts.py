"""Two experts and six failures of a compressor. The experts are invented, and the failures simulated."""

import bayesrel as br

grids = [*br.read_grids("simulated_design.csv"), *br.read_grids("simulated_workshop.csv")]
beta = br.pool([grid for grid in grids if grid.quantity == "beta"])
eta = br.pool([grid for grid in grids if grid.quantity == "eta"])
model = br.PowerLaw(br.read_failures("simulated_compressor.csv"), br.PowerLawPrior(beta=beta, eta=eta, at=20_000))
posterior = model.posterior()

print("Failures in the next 8000 h:", posterior.forecast(8000).interval())
print(posterior.expert_weights())
br.plots.plot_cumulative(posterior, 8000).figure.savefig("two_experts.png", dpi=110)
