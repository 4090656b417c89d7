"""The model schedule against the printed tables of Zeng, Li and Ma.

Usage: python -m benchmarks.leaving_home
"""

import pandas as pd

from famsim import HomeLeaving

# Each cohort's quartiles in the Appendix, then its per cent at home in Table 3.
DURATIONS = [0, 1, 3, 5, 7]
COHORTS = {
    "Hebei 1950-69": ((2.329, 4.650, 8.632), (76, 72, 57, 46, 39)),
    "Hebei 1970-79": ((1.814, 3.481, 6.359), (80, 72, 49, 32, 24)),
    "Shanghai 1950-69": ((1.614, 3.305, 7.376), (63, 57, 43, 35, 31)),
    "Shanghai 1970-79": ((1.225, 3.097, 6.941), (69, 57, 41, 32, 26)),
    "Shaanxi 1950-69": ((2.712, 5.298, 9.487), (84, 80, 68, 57, 49)),
    "Shaanxi 1970-79": ((1.919, 3.874, 7.734), (86, 79, 60, 47, 38)),
    "Beijing 1950-69": ((2.006, 4.489, 8.957), (63, 58, 45, 36, 30)),
    "Beijing 1970-79": ((1.635, 3.392, 6.451), (67, 59, 42, 31, 24)),
    "Liaoning 1950-69": ((1.666, 3.346, 6.949), (74, 67, 46, 33, 27)),
    "Liaoning 1970-79": ((1.185, 2.225, 4.749), (76, 62, 34, 23, 17)),
    "Shandong 1950-69": ((2.002, 3.774, 7.619), (85, 79, 57, 43, 34)),
    "Shandong 1970-79": ((1.469, 2.833, 5.178), (85, 72, 44, 28, 19)),
    "Guangdong 1950-69": ((2.801, 5.510, 9.359), (74, 71, 60, 50, 43)),
    "Guangdong 1970-79": ((2.402, 4.526, 7.868), (82, 77, 61, 47, 37)),
    "Gansu 1950-69": ((3.296, 6.121, 10.146), (81, 79, 68, 56, 46)),
    "Gansu 1970-79": ((2.926, 5.292, 8.912), (81, 78, 64, 50, 38)),
    "Guizhou 1950-69": ((2.233, 4.396, 8.296), (76, 72, 56, 43, 35)),
    "Guizhou 1970-79": ((1.448, 2.826, 5.506), (78, 69, 45, 33, 27)),
    "Hunan and Shanxi 1950-69": ((1.267, 2.886, 7.021), (81, 71, 55, 47, 43)),
    "Hunan and Shanxi 1970-79": ((0.830, 2.115, 4.670), (86, 66, 43, 34, 30)),
    "Taiwan 1950-69": ((1.555, 3.555, 7.017), (82, 71, 61, 55, 48)),
}


def errors(method="solved"):
    """Model less printed. The paper gives no TT, so it is set to meet Table 3 at duration 7."""
    rows = {}
    for name, ((first, median, third), printed) in COHORTS.items():
        everyone = HomeLeaving.from_measures(median, third - first, 1, 1, method=method)
        left = 1 - everyone.at_home[DURATIONS]
        table = printed[0] - (printed[0] - printed[-1]) * left / left[-1]
        low, middle, high = everyone.quartiles
        rows[name] = {
            "median": middle - median,
            "range": high - low - (third - first),
            "first quartile": low - first,
            "third quartile": high - third,
            **{
                f"at home after {n}": gap
                for n, gap in zip(DURATIONS[1:-1], (table - printed)[1:-1], strict=True)
            },
        }
    return pd.DataFrame(rows).T


if __name__ == "__main__":
    for method in ("solved", "closed-form", "printed"):
        print(method, errors(method).abs().agg(["mean", "max"]).round(3).to_string(), sep="\n")
