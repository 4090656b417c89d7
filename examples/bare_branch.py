"""A never-married son's years with his parents, on synthetic life tables. Writes a chart."""

import numpy as np

import famsim

ages = np.arange(101)
men, women = (
    famsim.life_table(ages, mx=0.0005 + level * np.exp(0.095 * ages)) for level in (4e-5, 2.5e-5)
)
family = famsim.BareBranch(men, women, start_age=26, father_age=24, mother_age=22)
print(family.stages.round(1))
famsim.charts(family)["cumulative"].save("out/losing-parents.svg")
