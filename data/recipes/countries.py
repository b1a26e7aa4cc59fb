"""A sample of the Penn World Table 10.0."""

from data.tables import read_rdataset, write_example

COLUMNS = {
    "country": "country",
    "year": "year",
    "rgdpna": "real_gdp",
    "rgdpe": "real_gdp_ppp",
    "rnna": "capital",
    "emp": "employment",
    "avh": "hours",
    "pop": "population",
    "hc": "human_capital",
    "labsh": "labour_share",
}


def build() -> None:
    table = read_rdataset("stevedata/pwt_sample")[list(COLUMNS)].rename(columns=COLUMNS)
    table["income_per_head"] = table.pop("real_gdp_ppp") / table["population"] / 1000
    table["labour_share"] *= 100
    decimals = dict.fromkeys(table.columns, 3) | {"real_gdp": 1, "capital": 1, "employment": 6, "population": 6}
    table = table.dropna(subset="real_gdp").round(decimals)
    write_example("countries.csv", table.sort_values(["country", "year"]))
