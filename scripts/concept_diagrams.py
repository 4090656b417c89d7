"""Draws the diagrams of docs/concepts: `python -m scripts.concept_diagrams`."""

from pathlib import Path
from typing import NamedTuple

FOLDER = Path(__file__).parents[1] / "docs" / "concepts"
WIDTH = 760
INK, GREY, PALE, BLUE, ORANGE = "#222", "#78858c", "#f1f4f6", "#2166ac", "#d95f02"


class Person(NamedTuple):
    """A circle for a woman and a square for a man, placed within a home."""

    name: str
    is_woman: bool
    x: int
    generation: int


def text(x: float, y: float, words: str, size: int = 13, colour: str = INK) -> str:
    """Centred, with a line for each line of `words`."""
    return "".join(
        f'<text x="{x:g}" y="{y + row * (size + 3):g}" font-size="{size}" fill="{colour}">'
        f"{each}</text>"
        for row, each in enumerate(words.split("\n"))
    )


def box(x: float, y: float, width: float, height: float, fill: str = PALE, edge: str = "") -> str:
    return (
        f'<rect x="{x:g}" y="{y:g}" width="{width:g}" height="{height:g}" rx="2" fill="{fill}" '
        f'stroke="{edge or fill}"/>'
    )


def line(*points: tuple[float, float], colour: str = GREY) -> str:
    corners = " ".join(f"{x:g},{y:g}" for x, y in points)
    return f'<polyline points="{corners}" fill="none" stroke="{colour}" stroke-width="1.5"/>'


def home(x: int, y: int, width: int, height: int, persons: list[Person], filled: str = "") -> str:
    parts = [box(x, y, width, height)]
    for person in persons:
        across, down = x + person.x, y + 22 + 52 * person.generation
        fill = ORANGE if person.name == filled else "white"
        if person.is_woman:
            parts.append(f'<circle cx="{across}" cy="{down}" r="11" fill="{fill}" stroke="{INK}"/>')
        else:
            parts.append(box(across - 10, down - 10, 20, 20, fill, INK))
        parts.append(text(across, down + 25, person.name, 12))
    return "".join(parts)


def picture(height: int, parts: list[str]) -> str:
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {height}" width="{WIDTH}" '
        'font-family="sans-serif" text-anchor="middle">\n'
        + "\n".join([box(0, 0, WIDTH, height, "white"), *parts])
        + "\n</svg>\n"
    )


def family() -> str:
    mother, father = Person("mother", True, 38, 0), Person("father", False, 100, 0)
    son, wife = Person("son", False, 38, 1), Person("wife", True, 100, 1)
    daughter, baby = Person("daughter", True, 100, 1), Person("baby", True, 69, 2)
    years = (
        ("Two grown children", [mother, father, son, daughter], ""),
        ("The daughter has left", [mother, father, son], "daughter"),
        ("The son has married", [mother, father, son, wife], "wife"),
        ("A baby is born", [mother, father, son, wife, baby], "baby"),
        ("The father has died", [mother, son, wife, baby], "mother"),
    )
    parts = []
    for place, (caption, persons, changed) in enumerate(years):
        x = 7 + 152 * place
        parts += [text(x + 69, 20, str(2020 + place), 15), text(x + 69, 39, caption, 12)]
        parts.append(home(x, 50, 138, 162, persons, changed))
        if daughter not in persons:
            parts.append(home(x, 222, 66, 58, [Person("daughter", True, 33, 0)], changed))
        if wife not in persons:
            parts.append(home(x + 72, 222, 66, 58, [Person("future wife", True, 33, 0)]))
    key = "Each grey box is a home. Circles are female and squares male. Orange marks the change."
    parts.append(text(380, 302, key, 12))
    return picture(312, parts)


def markers() -> str:
    def couple(generation: int) -> list[Person]:
        return [Person("marker", True, 55, generation), Person("partner", False, 119, generation)]

    children = [Person("child", True, 55, 1), Person("child", False, 119, 1)]
    elders = [Person("elder", True, 55, 0), Person("elder", False, 119, 0)]
    homes = (
        ("One man", "no parent, single\nc = 0", [Person("marker", False, 87, 0)]),
        ("Couple with children", "no parent, married\nc = 2", [*couple(0), *children]),
        (
            "Lone mother",
            "no parent, divorced\nc = 1",
            [Person("marker", True, 87, 0), Person("child", False, 87, 1)],
        ),
        (
            "Three generations",
            "two parents, married\nc = 1",
            [*elders, *couple(1), Person("child", True, 87, 2)],
        ),
    )
    parts = []
    for place, (kind, state, persons) in enumerate(homes):
        x = 8 + 190 * place
        parts += [text(x + 87, 20, kind, 14), home(x, 32, 174, 162, persons, "marker")]
        parts.append(text(x + 87, 214, state, 13, ORANGE))
    return picture(242, parts)


def year() -> str:
    middle = "Deaths and widowhood\nPartings\nNew unions\nMigration\nChildren's homes (k)"
    stages = (
        (8, 92, "Everyone\nis aged", 75, PALE),
        (108, 166, "Births of the\nfirst half", 75, "#fde6d4"),
        (282, 196, middle + "\nParents' children (c)", 43, "#dbe9f6"),
        (486, 166, "Births of the\nsecond half", 75, "#fde6d4"),
        (660, 92, "Counts are\nreconciled", 75, PALE),
    )
    parts = [line((54, 160), (706, 160)), line((698, 155), (706, 160), (698, 165))]
    for x, width, words, top, fill in stages:
        parts += [box(x, 18, width, 122, fill), text(x + width / 2, top, words)]
    for x, moment in ((54, "Start"), (380, "Mid-year"), (706, "End")):
        parts += [line((x, 140), (x, 168)), text(x, 185, moment)]
    return picture(196, parts)


def balance() -> str:
    def bar(x: int, height: float, number: int, label: str, colour: str) -> str:
        top = 180 - height
        figure = text(x + 28, top - 6, f"{number:,}")
        return box(x, top, 56, height, colour) + figure + text(x + 28, 198, label, 12)

    marriages = (
        (100, "Brides\nby their rates", ORANGE),
        (150, "Grooms\nby their rates", BLUE),
        (120, "Marriages\nfor both", GREY),
    )
    parts = [text(180, 20, "One marriage, two persons", 14), line((380, 10), (380, 215))]
    for place, (number, label, colour) in enumerate(marriages):
        parts.append(bar(45 + 108 * place, number * 0.8, number, label, colour))
    parts += [
        text(570, 20, "One child at home, two counts", 14),
        box(420, 42, 300, 62, "#dbe9f6"),
        text(570, 69, "Parents, by c\n405 with two and 90 with one make 900"),
        text(570, 134, "must agree", 13, ORANGE),
        line((570, 104), (570, 119), colour=ORANGE),
        line((570, 140), (570, 153), colour=ORANGE),
        box(420, 153, 300, 62),
        text(570, 180, "Children, by k\n1,000 less the 100 who left make 900"),
    ]
    return picture(226, parts)


def diagrams() -> dict[str, str]:
    return {f"{draw.__name__}.svg": draw() for draw in (family, markers, year, balance)}


if __name__ == "__main__":
    for name, drawing in diagrams().items():
        (FOLDER / name).write_text(drawing, "utf-8")
