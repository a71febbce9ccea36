"""Tables and numbers as the page writes them."""

import numpy as np
import pandas as pd
import pytest

from hydrotail.report import words
from hydrotail.report.columns import Column, shown_table


def test_a_table_has_headings_in_words_and_plain_cells():
    frame = pd.DataFrame(
        {
            "station": ["007", "a_b"],
            "name": ["", ""],
            "year": [1999, 2000],
            "max_rhat": [1.00412, np.nan],
            "converged": [True, False],
            "chains_kept": [4.0, 1200.0],
            "p_value": [4.096e-05, 0.25],
            "flow": [12345.6, 0.012],
            "block": [1, 2],
        }
    )
    table = shown_table(frame, {"flow": Column("Flow (m³/s)"), "block": None})
    assert list(zip(table["columns"], *table["rows"], strict=True)) == [
        ("Station", "007", "a_b"),
        ("Year", "1999", "2000"),
        ("Largest R-hat, indices", "1.004", ""),
        ("Converged", "Yes", "No"),
        ("Chains kept", "4", "1,200"),
        ("p-value", "< 0.001", "0.250"),
        ("Flow (m³/s)", "12,300", "0.0120"),
    ]


@pytest.mark.parametrize(
    ("write", "value", "text"),
    [
        (words.number, 4.096e-05, "0.0000410"),
        (words.number, -99.96, "−100"),
        (words.number, 0.9996, "1.00"),
        (words.number, -1e-17, "0"),
        (words.number, np.inf, "∞"),
        (words.percent, 0.000123, "0.012%"),
        (words.percent, 0.926, "92.6%"),
        (words.change, -0.001, "+0%"),
        (words.day_of_year, 59.6, "1 Mar"),
        (words.day_of_year, 365.7, "1 Jan"),
        (words.listed, "abc", "a, b and c"),
    ],
)
def test_values_are_written_plainly(write, value, text):
    assert write(value) == text
