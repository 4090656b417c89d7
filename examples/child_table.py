"""Children's years in three kinds of family, on synthetic rates. Writes a chart."""

import pandas as pd

import famsim

moves = {
    ("both_parents", "mother_only"): 0.03,
    ("mother_only", "stepfamily"): 0.10,
    ("stepfamily", "mother_only"): 0.06,
}
rates = pd.DataFrame(
    [(age, *move, rate) for age in range(15) for move, rate in moves.items()],
    columns=["age", "from", "to", "rate"],
)
table = famsim.MultistateTable.from_rates(rates, {"both_parents": 0.85, "mother_only": 0.15})
print(table.expectancies.sel(age=0).to_series().round(1))
famsim.charts(table)["states"].save("out/children.svg")
