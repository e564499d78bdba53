"""Failures and spares for the next 6000 hours: IEC 61710, C.3.3."""

import bayesrel as br

posterior = br.PowerLaw(br.load_example("iec61710_c8"), br.load_prior("iec61710_c33")).posterior()
print("Failures in 6000 h:", posterior.forecast(6000).interval())
print("Spares for 95 %:", posterior.spares(6000, 0.95))
print("Hours to the third failure:", posterior.time_to_failure(3).interval())
br.plots.plot_cumulative(posterior, 6000).figure.savefig("forecast.png", dpi=130)
