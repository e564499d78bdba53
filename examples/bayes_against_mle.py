"""The annex's first example (IEC 61710, C.3.2), in which the data contradict the prior."""

import bayesrel as br

model = br.PowerLaw(br.load_example("iec61710_c6"), br.load_prior("iec61710_c32"))
posterior = model.posterior()
print(br.compare(posterior, model.classical()), end="\n\n")
print(posterior.sensitivity(horizon=5000))
