"""What the UN calls each column, in its several products and in plain copies of them."""

from famsim.files.age_labels import parse_age
from famsim.files.headers import key_of
from famsim.files.picking import parse_period
from famsim.files.table import Table

CODE = (
    *("country_code", "LocID", "Location code", "Location ID"),
    *("ISO code", "M49 Code", "ISO 3166-1 numeric code"),
)
ISO3 = ("iso3", "ISO3_code", "ISO3 Alpha-code")
NAME = (
    *("name", "Location", "country", "Region, subregion, country or area"),
    *("Region, subregion, country or area *", "Region, subregion, country or area*"),
)
REGION = ("reg_name", "ParentID", "Parent code", "Parent Location code")
YEAR = ("year", "Time", "period", "Reference date (as of 1 July)")
AGE = ("age", "AgeGrp", "age group", "Age (x)")
DEATH_RATE = ("mx", "Central death rate m(x,n)")
STATUS = ("status", "Marital status", "MaritalStatus")
MEAN_SIZE = ("mean_size", "Average household size (number of members)")
ALONE = ("size_1", "1 member")
# The plain layout's name comes first, then the CSV files', then the workbooks'.
INDICATORS = {
    "tfr": ("tfr", "TFR", "Total Fertility Rate (live births per woman)"),
    "e0_female": ("e0_female", "LExFemale", "Female Life Expectancy at Birth (years)"),
    "e0_male": ("e0_male", "LExMale", "Male Life Expectancy at Birth (years)"),
    "sex_ratio_at_birth": (
        "sex_ratio_at_birth",
        "SRB",
        "Sex Ratio at Birth (males per 100 female births)",
    ),
    "net_migration": (
        "net_migration_thousands",
        "NetMigrations",
        "Net Number of Migrants (thousands)",
    ),
}
# The columns whose first cells tell one table from another that has the same header. `name` is not
# among them, as the locations workbook has it several times.
TELLING = (
    *(*CODE, *ISO3, *NAME[1:], *REGION, *YEAR, *AGE, *STATUS, *MEAN_SIZE, *ALONE),
    *("sex", "Variant", "MidPeriod", "PopMale", "PopFemale", "Category"),
    *("a20", "a25", "a30", "2000", "2010", "2020"),
)


def named(table: Table, *names: str) -> str | None:
    """The first of these names that the header has, as written there, even if it was not read."""
    written = {key_of(name): name for name in table.header}
    return next((written[key_of(name)] for name in names if key_of(name) in written), None)


def age_columns(table: Table) -> list[str]:
    return [name for name in table.header if parse_age(name)]


def year_columns(table: Table) -> list[str]:
    return [name for name in table.header if parse_period(name)]
