"""The model schedule of leaving home after marriage, on assumed measures. Writes a chart."""

import famsim

model = famsim.HomeLeaving.from_measures(3.5, 5, coresiding=0.8, eventually_leaving=0.75)
print(model.table.round(3))
famsim.charts(model)["leaving"].save("out/leaving-home.svg")
