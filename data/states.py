"""The US states with their Census region, division and population."""

import pandas as pd

from data.tables import read_rdataset

_DIVISIONS = {
    ("Northeast", "New England"): "CT MA ME NH RI VT",
    ("Northeast", "Middle Atlantic"): "NJ NY PA",
    ("Midwest", "East North Central"): "IL IN MI OH WI",
    ("Midwest", "West North Central"): "IA KS MN MO ND NE SD",
    ("South", "South Atlantic"): "DC DE FL GA MD NC SC VA WV",
    ("South", "East South Central"): "AL KY MS TN",
    ("South", "West South Central"): "AR LA OK TX",
    ("West", "Mountain"): "AZ CO ID MT NM NV UT WY",
    ("West", "Pacific"): "AK CA HI OR WA",
}


def read_states() -> pd.DataFrame:
    """Indexed by postal code, with DC: state, census_region, census_division, population (2010 census)."""
    census = read_rdataset("dslabs/murders").set_index("abb")
    places = {code: place for place, codes in _DIVISIONS.items() for code in codes.split()}
    divisions = pd.DataFrame.from_dict(places, orient="index", columns=["census_region", "census_division"])
    return census[["state"]].join(divisions).assign(population=census["population"])
