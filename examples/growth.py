"""The MTBF after delayed fixes, and the further test that a target needs. The data are simulated."""

import bayesrel as br

data = br.load_example("simulated_growth")
projection = br.project_growth(data, br.Beta(7, 3))
print(projection)
print("Projected MTBF:", projection.posterior_mtbf().interval(), end="\n\n")

plan = br.plan_growth(50, br.PowerLaw(br.load_example("iec61164_a1")).posterior(), hours_per_week=100, downtime=4)
print(plan)
