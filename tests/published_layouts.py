"""Rewrites one country's tables under the headers and in the units that the UN publishes."""

import shutil

import pandas as pd

from famsim.sources.un.households import FIGURES


def write_un_folder(data, folder, code):
    def rows(name):
        table = pd.read_csv(next((data / "un").glob(f"{name}*")))
        return table[table["country_code"] == code]

    def wpp(name, **columns):
        place = {"LocID": code, "ISO3_code": "AFG", "Location": "Afghanistan", "Variant": "Medium"}
        pd.DataFrame({**place, **columns}).to_csv(folder / f"WPP2024_{name}.csv.gz", index=False)

    long = rows("population").melt(["country_code", "year", "sex"], var_name="age")
    persons = long.pivot(index=["year", "age"], columns="sex", values="value").reset_index()
    for name, part in persons.groupby(persons["year"] < 2024):
        ages = part["age"].str[1:].replace("100", "100+")
        counts = {"PopMale": part["male"] / 1000, "PopFemale": part["female"] / 1000}
        wpp(
            f"PopulationBySingleAgeSex_{name}",
            Time=part["year"],
            AgeGrp=ages,
            **counts,
            PopTotal=sum(counts.values()),
        )
    levels = rows("indicators")
    wpp(
        "Demographic_Indicators",
        Time=levels["year"],
        TFR=levels["tfr"],
        LExMale=levels["e0_male"],
        LExFemale=levels["e0_female"],
        SRB=100 * levels["sex_ratio_at_birth"],
        NetMigrations=levels["net_migration_thousands"],
    )
    births = rows("fertility")
    wpp(
        "Fertility_by_Age5",
        Time=births["year"],
        AgeGrp=births["age"],
        ASFR=1000 * births["asfr"],
        PASFR=births["percent_of_tfr"],
    )
    deaths = rows("death_rates")
    wpp(
        "Life_Table_Abridged",
        Time=deaths["period"],
        Sex=deaths["sex"].str.title(),
        AgeGrp=deaths["age"],
        mx=deaths["mx"],
        qx=0.5,
    )
    shutil.copy(data / "layouts/un-marriage/wmd2012_marital_status.head.csv", folder)

    urban = rows("wup").set_index("year")["urban_share"] * 100
    wide = pd.DataFrame(
        [
            {
                "Index": 1,
                "Region, subregion, country or area": "Afghanistan",
                "Country\ncode": code,
                **urban,
            }
        ]
        * 2
    )
    wide.loc[1, "Country\ncode"] = 900
    names = {
        "country_code": "ISO Code",
        "source": "Data source category",
        "year": "Reference date (dd/mm/yyyy)",
        **FIGURES,
    }
    homes = pd.read_csv(next((data / "un").glob("household*"))).head(9)[list(names)]
    homes = homes.assign(year="01/07/" + homes["year"].astype(str)).rename(columns=names)
    for name, table in (
        ("WUP2018-F21-Proportion_Urban_Annual", wide),
        ("undesa_pd_2022_hh-size-composition", homes),
    ):
        with pd.ExcelWriter(folder / f"{name}.xlsx", engine="xlsxwriter") as book:
            pd.DataFrame(["Suggested citation"]).to_excel(book, sheet_name="Notes", index=False)
            table.to_excel(book, sheet_name="Data", startrow=4, index=False, na_rep="..")
            book.sheets["Data"].write(0, 0, "United Nations, Population Division")
