"""From a growth test with delayed fixes to a demonstration plan. The data are simulated."""

import bayesrel as br

log = br.read_failures("simulated_growth.csv")
projection = br.project_growth(log, br.read_effectiveness("simulated_effectiveness.csv"))
mtbf = projection.posterior_mtbf()
belief = {share: mtbf.quantile(share) for share in (0.05, 0.5)}
test = br.demonstrate(belief, mtbf=60, failures=5)

print("The MTBF after the fixes:", mtbf.interval())
print(test)
projection.plot().figure.savefig("growth_test.png", dpi=110)
