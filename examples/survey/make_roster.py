"""Writes roster.csv, a synthetic household survey of an invented country, in the current folder.

Usage: python examples/survey/make_roster.py

It follows invented people through 120 years of births, marriages, divorces and deaths, and lists
those who are alive at the end. Every rate is made up. The same file comes out each time.
"""

import math
import random
from dataclasses import dataclass, field
from pathlib import Path

FOUNDERS, YEARS, WEIGHT = 5400, 120, 250
REGIONS = ("Capital", "Capital", "Coast", "Hills")  # half of the households are in the capital
HEADER = "household,person,region,weight,age,sex,marital,mother,father,partner,births"

chance = random.Random(2020).random


@dataclass(eq=False)
class Person:
    sex: str
    age: int
    home: object = field(default_factory=object)  # the same for all who live together
    mother: "Person | None" = None
    father: "Person | None" = None
    partner: "Person | None" = None
    marital: str = "single"
    children: list["Person"] = field(default_factory=list)

    def lives_with_a_parent(self):
        return any(parent and parent.home is self.home for parent in (self.mother, self.father))

    def move(self, home):
        """A partner and children under 18 come along."""
        for other in (self.partner, *(child for child in self.children if child.age < 18)):
            if other and other.home is self.home:
                other.home = home
        self.home = home


def part(person, status):
    person.partner.marital = person.marital = status
    person.partner.partner = person.partner = None


def die(people):
    for person in people:
        frailty = 2.8e-5 if person.sex == "m" else 1.5e-5
        if chance() < 0.0004 + frailty * math.exp(0.095 * person.age):
            person.home = None
            if person.partner:
                part(person, "widowed")
    return [person for person in people if person.home]


def marry(people):
    def wishes(person):
        if person.partner or not 19 <= person.age < 60:
            return False
        return chance() < (0.16 if person.marital == "single" and person.age < 36 else 0.04)

    ready = [person for person in people if wishes(person)]
    grooms = [person for person in ready if person.sex == "m"]
    for bride in (person for person in ready if person.sex == "f"):
        groom = min(grooms, key=lambda man: abs(man.age - bride.age - 2), default=None)
        if groom and abs(groom.age - bride.age - 2) <= 8 and groom.home is not bride.home:
            grooms.remove(groom)
            groom.move(groom.home if groom.lives_with_a_parent() and chance() < 0.3 else object())
            bride.move(groom.home)
            bride.partner, groom.partner = groom, bride
            bride.marital = groom.marital = "married"


def bear_children(wives):
    for wife in wives:
        if wife.age < 43 and chance() < (0.22, 0.17, 0.04, 0.03)[min(len(wife.children), 3)]:
            baby = Person("f" if chance() < 0.488 else "m", 0, wife.home, wife, wife.partner)
            wife.children.append(baby)
            wife.partner.children.append(baby)
            yield baby


def live_a_year(people):
    people = die(people)
    for person in people:
        person.age += 1
        if person.age >= 19 and person.lives_with_a_parent() and chance() < 0.05:
            person.move(object())
    marry(people)
    wives = [person for person in people if person.sex == "f" and person.partner]
    babies = list(bear_children(wives))
    for wife in wives:
        if wife.age < 55 and chance() < 0.008:
            part(wife, "divorced")
            wife.move(object())
    return people + babies


def rows(people):
    homes = {}
    for person in sorted(people, key=lambda person: -person.age):
        homes.setdefault(person.home, []).append(person)
    for household, members in enumerate(sorted(homes.values(), key=lambda _: chance()), 1):
        region = REGIONS[int(chance() * len(REGIONS))]
        line = {person: number for number, person in enumerate(members, 1)}
        for person in members:
            who = household, line[person], region, WEIGHT, person.age, person.sex, person.marital
            ties = (line.get(other, "") for other in (person.mother, person.father, person.partner))
            yield *who, *ties, len(person.children)


if __name__ == "__main__":
    people = [Person("fm"[number % 2], int(chance() * 40)) for number in range(FOUNDERS)]
    for _ in range(YEARS):
        people = live_a_year(people)
    lines = [HEADER, *(",".join(map(str, row)) for row in rows(people))]
    Path("roster.csv").write_text("\n".join(lines) + "\n", "utf-8")
    print(f"Wrote roster.csv, with {len(people):,} invented persons. It begins:")
    print(*lines[:8], sep="\n")
