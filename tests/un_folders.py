"""Invented tables of the country Erewhon, in the layouts that the UN publishes."""

import numpy as np
import pandas as pd

CODE = 998
PLACE = {"LocID": CODE, "ISO3_code": "ERW", "ParentID": 910, "Location": "Erewhon"}
SINGLE = [*map(str, range(100)), "100+"]
FIVE = [*(f"{age}-{age + 4}" for age in range(0, 100, 5)), "100+"]
ABRIDGED = ["0", "1-4", *FIVE[1:]]
# In thousands, at ages 0 to 100 and over.
WOMEN = np.round(np.linspace(9, 0.1, 101), 3)
MEN = np.round(1.02 * WOMEN, 3)
PERSONS = 1000 * (WOMEN.sum() + MEN.sum())
STATUSES = {"Never married": 20, "Married": 60, "Widowed": 12, "Divorced": 5, "Separated": 3}


def wpp(path, years, columns, variant="Medium", middle=0.5):
    parts = [
        pd.DataFrame({**PLACE, "Variant": variant, "Time": y, "MidPeriod": y + middle, **columns})
        for y in years
    ]
    pd.concat(parts).to_csv(path, index=False)


def population(path, years=(2010, 2011), ages=SINGLE, scale=1.0, **options):
    starts = [int(age.split("-")[0].rstrip("+")) for age in ages]
    men, women = (scale * np.add.reduceat(each, starts) for each in (MEN, WOMEN))
    columns = {"AgeGrp": ages, "PopMale": men, "PopFemale": women, "PopTotal": men + women}
    wpp(path, years, columns, **options)


def life_table(path, rates, ages=ABRIDGED, years=(2010,)):
    """`rates` has each sex's death rate, which is the same at all ages."""
    sexes, mx = (np.repeat(list(each), len(ages)) for each in (rates, rates.values()))
    wpp(path, years, {"Sex": sexes, "AgeGrp": ages * len(rates), "mx": mx, "lx": 1, "Lx": 2})


def indicators(path, years=(2010,), ratio=105.0):
    levels = {"TFR": [2.1], "LExMale": 70, "LExFemale": 75, "SRB": ratio, "NetMigrations": -1.5}
    wpp(path, years, levels)


def workbook(path, sheets, title=()):
    with pd.ExcelWriter(path, engine="xlsxwriter") as book:
        pd.DataFrame(["A page of notes."]).to_excel(book, sheet_name="NOTES", index=False)
        for name, rows in sheets.items():
            start = len(title) + bool(title)
            pd.DataFrame(rows).to_excel(book, sheet_name=name, startrow=start, index=False)
            for line, text in enumerate(title):
                book.sheets[name].write(line, 0, text)


def prospects_rows(variant, years, columns):
    place = {"Region, subregion, country or area *": "Erewhon", "Location code": CODE}
    place |= {"ISO3 Alpha-code": "ERW", "Type": "Country/Area", "Parent code": 910}
    return [{"Index": 1, "Variant": variant, **place, "Year": year, **columns} for year in years]


def marriage_rows(year=2010, ages=(*FIVE[3:15], "75+"), statuses=STATUSES, source="Census"):
    return [
        {
            **{"Country or area": "Erewhon", "ISO code": CODE, "YearStart": year, "YearEnd": year},
            **{"Sex": sex, "MaritalStatus": status, "AgeGroup": f"[{age}]", "DataValue": value},
            "DataCatalog ShortName": f"{year} {source}",
        }
        for sex in ("Men", "Women")
        for status, value in statuses.items()
        for age in ages
    ]


def household_row(year, mean_size, code="Location ID"):
    sizes = {"1 member": 10, "2-3 members": 35, "4-5 members": 40, "6 or more members": 15}
    return {
        **{"Country and area": "Erewhon", code: CODE, "Data source category": "DHS"},
        **{"Reference year": year, "Average household size (number of members)": mean_size},
        **{**sizes, "Couple only": 9, "Three generation": ".."},
    }


def urban_rows(value):
    return [{"Index": 1, **PLACE, **dict.fromkeys(range(2000, 2031), value)}]
