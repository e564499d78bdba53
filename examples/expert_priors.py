"""From two experts' token grids to a prior record, with feedback. The experts are invented."""

import bayesrel as br

edges = [0, 0.25, 0.5, 0.75, 1]
grids = [
    br.TokenGrid(edges, [1, 5, 3, 1], expert="design", reasons="Most faults are in new software."),
    br.TokenGrid(edges, [0, 4, 10, 6], expert="field service"),
]
print(grids[0].fit_all(), end="\n\n")

prior = br.PowerLawPrior(beta=br.pool(grids), eta=br.robust(br.Gamma.from_mean_range(50, 20, 100)), at=1000)
print(br.feedback(prior))
prior.save("experts.toml")
