"""Life data of IEC 61649 Annex B, with an invented prior on the B10 life."""

import bayesrel as br

prior = br.WeibullPrior.from_b_life(beta=br.Gamma.from_mean_sd(2, 0.7), life={0.05: 15, 0.95: 50})
model = br.Weibull(br.load_example("iec61649_b1"), prior)
posterior = model.posterior()
print(br.compare(posterior), end="\n\n")
print(model.advice())
print("Survivors that fail in 10 more hours:", posterior.forecast(10).interval())
br.plots.plot_probability(posterior, model.classical(), model.regression()).figure.savefig("weibull.png", dpi=130)
