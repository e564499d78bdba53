"""Add to the PyMC model a second, invented system whose count is known and whose duty is uncertain."""

import pymc as pm

import bayesrel as br

with br.PowerLaw(br.load_example("iec61710_c8"), br.load_prior("iec61710_c33")).to_pymc() as model:
    duty = pm.LogNormal("duty", 0, 0.3)
    pm.Poisson("second_system", duty * model["eta"] * (4000 / 10_000) ** model["beta"], observed=22)
    idata = pm.sample(nuts_sampler="nutpie", random_seed=1)

print("Posterior mean of the duty factor:", float(idata.posterior["duty"].mean()))
