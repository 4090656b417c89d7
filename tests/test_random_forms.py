"""A known table, written in a random mix of forms, gives its own numbers or a refusal."""

import csv
import gzip
import io
import random
from collections import Counter

import numpy as np
import pytest
import xlsxwriter

import famsim

STARTS = [0, 1, 5, 10, 15]
AGES = [
    ["0", "1-4", "5-9", "10-14", "15+"],
    ["<1", "1 - 4", "5 to 9", "10\u201314", "15 and over"],
    ["0-1", "1-5", "5-10", "10-15", "15+"],
    ["Y_LT1", "Y1-4", "Y5-9", "Y10-14", "Y_GE15"],
    ["Under 1 year", "1-4 years", "5-9 years", "10-14 years", "15 years and over"],
]
SEXES = [("female", "male"), ("F", "M"), ("Women", "Men")]
PLACES = {
    "utf-8": ["#2 Ward", "(Islands)"],
    "utf-16": ["Sum", "Washington, DC"],
    "utf-8-sig": ["urban", "rural"],
    "cp1252": ["São Paulo", "Köln"],
    "cp1251": ["Новгород", "Казань"],
    "cp932": ["北海道", "青森県"],
}
UNITS = {"": 1, " (thousands)": 1000, " in millions": 1_000_000}


class Writer:
    """Makes every choice at random, and knows the numbers that should come back."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        pick = self.random.choice
        self.encoding = pick(list(PLACES))
        self.places = PLACES[self.encoding]
        self.ages, self.sexes = pick(AGES[: 1 if self.encoding == "cp932" else None]), pick(SEXES)
        self.unit = pick(["", *UNITS])
        self.decimals, self.mark = pick([0, 1, 3]), pick(".,")
        self.separator = pick(["", " ", "," if self.mark == "." else "."])
        numbers = np.random.default_rng(seed).uniform(1, pick([900, 9000, 3e6]), (2, 6, 2))
        self.written = numbers.round(self.decimals)  # [place, age and then unknown, sex]
        self.written[:, -1] *= pick([0, 1])

    @property
    def expected(self):
        known = self.written[:, :-1]
        everyone = self.written.sum(1, keepdims=True)
        return UNITS[self.unit] * known * everyone / known.sum(1, keepdims=True)

    def rows(self):
        ages = [*self.ages, self.random.choice(["Unknown", "Not stated"]), "Total"]
        values = np.concatenate([self.written, self.written.sum(1, keepdims=True)], axis=1)
        keys = [(p, a) for p in range(2) for a in range(len(ages))]
        self.random.shuffle(keys)
        shape = self.random.choice(["long", "wide", "two rows"])
        if shape == "long":
            header = [["Residence", "AGE", "sex", f"Persons{self.unit}"]]
            body = [
                [self.places[p], ages[a], self.sexes[s], values[p, a, s]]
                for p, a in keys
                for s in range(2)
            ]
        else:
            header = [["residence", "Age", *(sex + self.unit for sex in self.sexes)]]
            if shape == "two rows":
                header = [["residence", "Age", f"Persons{self.unit}", ""], ["", "", *self.sexes]]
            body = [[self.places[p], ages[a], *values[p, a]] for p, a in keys]
        titles = [["Table 7. Residents by age"], []][: self.random.randrange(3)]
        footnotes = [[], ["* provisional"], ["Source: census, 2020"]][: self.random.randrange(4)]
        return [*titles, *header, *body, *footnotes]

    def as_text(self, cell):
        if isinstance(cell, str):
            return cell
        whole, _, fraction = f"{cell:,.{self.decimals}f}".partition(".")
        return whole.replace(",", self.separator) + (self.mark + fraction) * bool(fraction)

    def content(self):
        rows, form = self.rows(), self.random.choice([",", ";", "\t", "|", "xlsx"])
        if form == "xlsx":
            file = io.BytesIO()
            with xlsxwriter.Workbook(file) as book:
                sheet, left = book.add_worksheet(), self.random.randrange(3)
                for line, cells in enumerate(rows):
                    sheet.write_row(line, left, cells)
            return file.getvalue()
        # In a file parted by commas, 1.234 is a decimal unless another cell says otherwise.
        if form == "," and self.separator == "." and not self.decimals:
            self.separator = ""
        text = io.StringIO()
        quoting = self.random.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
        writer = csv.writer(text, delimiter=form, quoting=quoting)
        writer.writerows(map(self.as_text, cells) for cells in rows)
        raw = text.getvalue().encode(self.encoding)
        return self.random.choice([raw, gzip.compress(raw)])


def outcome(read, seed):
    writer = Writer(seed)
    content = writer.content()
    try:
        table = read(content)
    except famsim.InputError as error:
        if "may be a decimal" in str(error):
            table = read(content, decimal=writer.mark)
        else:
            return str(error).rpartition(": ")[2]
    table = table.sel(residence=writer.places, sex=["female", "male"])
    assert table["age"].values.tolist() == STARTS, seed
    found = table.transpose("residence", "age", "sex").values
    np.testing.assert_allclose(found, writer.expected, rtol=1e-12, err_msg=f"seed {seed}")
    return "read"


@pytest.mark.parametrize("first", range(0, 300, 100))
def test_a_table_in_any_form_gives_its_numbers_or_a_refusal(read, first):
    outcomes = Counter(outcome(read, seed) for seed in range(first, first + 100))
    # Refusing is no way to pass.
    assert outcomes["read"] >= 97, outcomes
