"""The `long_name` and `units` of what famsim's NetCDF files hold."""

import xarray as xr

# Units are singular and never "... since ...", so that no reader takes them for times.
_YEAR, _NUMBER, _PERSONS, _HOUSEHOLDS = "year", "1", "persons", "households"
_BY_MEASURE, _UNKNOWN = "varies by measure", "unknown"

_SHARED = {
    "age": ("age in completed years; the last is open", _YEAR),
    "sex": ("sex", _NUMBER),
    "k": ("parents lived with, or a collective household", _NUMBER),
    "m": ("marital status", _NUMBER),
    "p": ("children ever born; the last is open", "children"),
    "c": ("children at home; the last is open", "children"),
    "residence": ("place of residence", _NUMBER),
    "year": ("calendar year", _YEAR),
    "population": ("persons in each state", _PERSONS),
}
_BASE = {
    "elders": ("parents at the head of a three-generation household", _NUMBER),
    "host_type": ("type of the family that houses other members", _NUMBER),
    "guest_count": ("number of other members", _PERSONS),
    "other_size": ("size of a household without a family", _PERSONS),
    "lodging": ("share of lone adults who live in a family's household", _NUMBER),
    "sharing": ("share of lone adults who live with others, without a family", _NUMBER),
    "doubled_up": ("share of families that live in another family's household", _NUMBER),
    "joint_ratio": ("middle generations per three-generation household", _NUMBER),
    "elder_weight": ("relative chance that parents house a middle generation", _NUMBER),
    "hosting": ("share of households that have other members", _NUMBER),
    "guests": ("distribution of the number of other members, where there are any", _NUMBER),
    "other_sizes": ("distribution of the size of households without a family", _NUMBER),
    "family_kind": ("couple or lone parent", _NUMBER),
    "joint_home": ("whom a further family of a joint household lives with", _NUMBER),
    "doubling_weight": ("relative chance that a family lives in another's household", _NUMBER),
    "lone_elder_odds": ("factor on the odds that a lone elder is a woman", _NUMBER),
    "middle_weight": ("relative chance that a middle generation is the marker's", _NUMBER),
    "generations_alike": ("how elders' children at home go with the marker's, -1 to 1", _NUMBER),
    "in_law_weight": ("relative chance that elders house a childless couple too", _NUMBER),
    "in_law_by_children": ("relative chance that other parents house such a couple", _NUMBER),
    "joint_homes": ("shares of further families by whom they live with", _NUMBER),
    "joint_weight": ("relative chance that elders house further families", _NUMBER),
    "joint_number": ("mean number of further families, where there are any", _NUMBER),
    "joint_hosting": ("relative chance that a joint household has other members", _NUMBER),
    "party_tilt": ("factor on the chance of each further other member", _NUMBER),
    "type": ("household type, before co-wives or grandchildren join it", _NUMBER),
    "with_husband": ("share of co-wives who live in their husband's household", _NUMBER),
    "co_wife_number": ("mean number of co-wives in a household that has any", _PERSONS),
    "co_wife_elder_odds": ("factor on the odds that a lone elder is such a co-wife", _NUMBER),
    "husband_weight": ("relative chance that a household has co-wives", _NUMBER),
    "grandchildren_number": ("mean number of minors with grandparents and no parent", _PERSONS),
    "grandparent_weight": ("relative chance that a household has such minors", _NUMBER),
    "dependants_outside_families": (
        "share of minors with a carer whose household has no family",
        _NUMBER,
    ),
}
_PATHS = {
    "area": ("place of residence, or the total", _NUMBER),
    "sexes": ("sex, or both", _NUMBER),
}
_RESULTS = {
    **_PATHS,
    "snapshot": ("calendar year whose whole population is kept", _YEAR),
    "type": ("household type", _NUMBER),
    "size": ("household size; the last is open", _PERSONS),
    "arrangement": ("living arrangement", _NUMBER),
    "living_with": ("whom a never-married man lives with", _NUMBER),
    "child_age": ("child's age in completed years", _YEAR),
    "family": ("kind of family that a child lives in", _NUMBER),
    "event": ("demographic event", _NUMBER),
    "adjustment": ("kind of adjustment", _NUMBER),
    "factor": ("kind of scaling factor", _NUMBER),
    "measure": ("summary measure", _NUMBER),
    "persons": ("persons", _PERSONS),
    "collective_persons": ("persons in collective households", _PERSONS),
    "households": ("private households", _HOUSEHOLDS),
    "household_persons": ("persons in private households", _PERSONS),
    "households_by_marker": ("households by their marker", _HOUSEHOLDS),
    "households_by_size_and_marker": ("households by size and their marker", _HOUSEHOLDS),
    "skipped_generation_households": (
        "households with a minor who lives with a grandparent and no parent",
        _HOUSEHOLDS,
    ),
    "living_arrangements": ("persons by living arrangement", _PERSONS),
    "lone_adults": ("adults with no partner, parent or child at home", _PERSONS),
    "lone_grandparents": ("lone adults whose household is themselves and grandchildren", _PERSONS),
    "never_married_men_by_home": ("never-married men by whom they live with", _PERSONS),
    "children_by_family": ("children by kind of family", _PERSONS),
    "coresidence_share": ("share of parents with a partnered child who live with one", _NUMBER),
    "measures_asked": ("summary measures as asked", _BY_MEASURE),
    "measures_realised": ("summary measures as realised", _BY_MEASURE),
    "events": ("events from this year to the next", _PERSONS),
    "adjustments": ("persons moved or held back from this year to the next", _PERSONS),
    "origin": ("residence that movers leave", _NUMBER),
    "destination": ("residence that movers go to", _NUMBER),
    "flows": ("persons who move between residences from this year to the next", _PERSONS),
    "factors": ("realised over wanted", _NUMBER),
}
_STUDY = {
    "measure": ("indicator: a count of persons or households, a mean size or a share", _NUMBER),
    "indicators": ("indicators", _BY_MEASURE),
    "central": ("indicators of the scenario as it stands", _BY_MEASURE),
}
_ENSEMBLE = {
    **_PATHS,
    "draw": ("number of the draw", _NUMBER),
    "quantile": ("share of the draws at or below", _NUMBER),
    "input": ("summary measure that is drawn", _NUMBER),
    "quantiles": ("quantiles of the indicators over the draws", _BY_MEASURE),
    "inputs": ("values drawn for the summary measures", "varies by input"),
    "error": ("why the draw failed, if it did", _NUMBER),
    "part_quantiles": ("quantiles of the sums by each part of the residence", _BY_MEASURE),
    "quantile_errors": ("Monte Carlo standard errors of the quantiles", _BY_MEASURE),
    "spread_shares": ("each assumption's share of the variance over the draws", _NUMBER),
    "warned": ("whether the draw gave a warning", _NUMBER),
}
_COMPARISON = {
    "run": ("name of the run", _NUMBER),
    "effect": ("cause of the change in households", _NUMBER),
    "change": ("part of the change in households", _HOUSEHOLDS),
}
_SENSITIVITY = {
    "assumption": ("summary measure that is moved", _NUMBER),
    "side": ("direction in which it is moved", _NUMBER),
    "factor": ("summary measure that is sampled", _NUMBER),
    "statistic": ("Sobol index, or its 95% margin", _NUMBER),
    "outcomes": ("indicators of the last year with one measure moved", _BY_MEASURE),
    "shift": ("logarithm of the measure's relative change", _NUMBER),
    "elasticity": ("per cent change in an indicator for 1% in a measure", _NUMBER),
    "sobol": ("share of an indicator's variance", _NUMBER),
}
_BY_TRAIT = {
    "persons": ("persons by {}", _PERSONS),
    "households": ("private households by their marker's {}", _HOUSEHOLDS),
    "living_arrangements": ("persons by living arrangement and {}", _PERSONS),
}
_BY_KIND = {
    "base": _SHARED | _BASE,
    "results": _SHARED | _RESULTS,
    "ensemble": _SHARED | _STUDY | _ENSEMBLE,
    "comparison": _SHARED | _STUDY | _COMPARISON,
    "sensitivity": _SHARED | _STUDY | _SENSITIVITY,
    "areas": {},  # they bring their own
}


def described(dataset: xr.Dataset, kind: str) -> xr.Dataset:
    """A copy in which every variable and coordinate has both. Those that it had are kept."""
    dataset = dataset.copy()
    known = {
        f"{count}_by_{trait}": (words.format(str(trait).replace("_", " ")), units)
        for trait in dataset.dims
        for count, (words, units) in _BY_TRAIT.items()
    } | _BY_KIND[kind]
    for name, variable in dataset.variables.items():
        is_labels = variable.dtype.kind in "OSUb"
        unlisted = str(name).replace("_", " "), _NUMBER if is_labels else _UNKNOWN
        long_name, units = known.get(str(name), unlisted)
        # xarray writes the units of dates and durations itself.
        is_time = variable.dtype.kind in "mM"
        usual = {"long_name": long_name} | ({} if is_time else {"units": units})
        variable.attrs = usual | variable.attrs
    return dataset
