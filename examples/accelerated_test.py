"""From a test at three temperatures to the life at 70 °C, and the better supplier. The data are simulated."""

import bayesrel as br

laws = ["Temperature=arrhenius", "Supplier"]
analysis = br.analyze(
    br.read_life_data("simulated_accelerated.csv", covariates=laws),
    covariates=laws,
    use={"Temperature": 70, "Supplier": "A"},
    effects={"Temperature": br.Gamma.from_quantiles({0.05: 0.6, 0.95: 0.9})},
)

print(analysis)
br.plots.plot_life_stress(analysis.posterior).figure.savefig("accelerated_test.png", dpi=110)
