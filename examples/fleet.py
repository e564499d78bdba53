"""Pumps that are not alike: which are the worst, and what will a new one do? The data are simulated."""

import bayesrel as br

data = br.load_example("simulated_fleet")
print(br.scale_test(data), end="\n\n")

posterior = br.Fleet(data).posterior()
print(posterior.systems(horizon=1000), end="\n\n")
print("A new pump by 5000 h:", posterior.forecast(5000, new_systems=1).interval())
