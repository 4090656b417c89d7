"""Mexico's one-person households in 2030, as the share of marriages that end in divorce rises."""

import attrs

import famsim

mexico = attrs.evolve(famsim.load_scenario("mexico-2010"), until=2030)
scenarios = {
    share: mexico.with_measures(divorce={"ever": {2010: "unchanged", 2020: share}})
    for share in (0.3, 0.4, 0.5)
}


def living_alone(results):
    return famsim.query(results, "households", year=2030, size=1)["households"].item()


for share, households in famsim.run_many(scenarios, living_alone).items():
    print(f"{share:.0%} divorce: {households:,.0f}")
