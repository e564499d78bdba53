"""From a Nevada chart to the returns in each of the next six months. The data are simulated."""

import bayesrel as br

posterior = br.Life(br.read_life_data("simulated_warranty.csv")).posterior()
schedule = posterior.schedule(6, "month", warranty=12, new_units=1100)

print(schedule)
schedule.plot().figure.savefig("warranty_returns.png", dpi=110)
