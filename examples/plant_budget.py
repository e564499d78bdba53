"""From a plant's work orders to next year's budget and an overhaul plan. The data are simulated."""

import bayesrel as br

orders = br.read_failures(
    "simulated_orders.csv",
    assets="simulated_register.csv",
    unit="days",
    start="2023-01-01",
    end="2026-01-01",
    cost="Cost",
)
posterior = br.PowerLaw(orders).posterior()
schedule = posterior.schedule(365, "quarter", cost=orders.costs)
policy = br.overhaul(posterior, repair_cost=1600, overhaul_cost=4000)

print(schedule, policy, sep="\n\n")
schedule.plot("cost").figure.savefig("plant_budget.png", dpi=110)
policy.plot().figure.savefig("plant_overhaul.png", dpi=110)
