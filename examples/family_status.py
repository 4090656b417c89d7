"""The years that rural Chinese could expect in each family state in 1990. Writes a chart."""

import famsim

lived = famsim.family_status_table(famsim.load_scenario("china-1990"))
print(lived.sel(residence="rural").sum("age").to_pandas().T.round(1))
famsim.charts(lived)["arrangements"].save("out/family-status.svg")
