import famsim


class SonsStay(famsim.Formation):
    """Half as many daughters bring a partner into their parents' home."""

    def staying_probabilities(self, population, year):
        chance = super().staying_probabilities(population, year)
        return chance.where(chance.sex == "male", chance / 2)


scenario = famsim.load_scenario("mexico-2010").replace_step("formation", SonsStay())
results = scenario.run(until=2030)  # an xarray.Dataset
print(results["households"].sel(year=2030).sum(["residence", "size"]).to_series().round())
