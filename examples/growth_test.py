"""From a growth test with delayed fixes to a demonstration plan. The data are simulated."""

import bayesrel as br

log = br.read_failures("simulated_growth.csv")
projection = br.project_growth(log, br.read_effectiveness("simulated_effectiveness.csv"))
test = br.demonstrate(projection, mtbf=60, failures=5)

print("The MTBF after the fixes:", projection.posterior_mtbf().interval())
print(test)
projection.plot().figure.savefig("growth_test.png", dpi=110)
