"""A MkDocs hook that turns the manual's LaTeX into MathML, which browsers draw without scripts."""

import html
import re
from xml.etree import ElementTree

from latex2mathml.converter import convert
from mkdocs.exceptions import PluginError

# As pymdownx.arithmatex marks an equation.
EQUATION = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.S)


def mathml(latex: str, display: str = "inline") -> str:
    """Raises ValueError for what latex2mathml would otherwise print as it stands."""
    braces = re.sub(r"\\.", "", latex)
    if braces.count("{") != braces.count("}"):
        raise ValueError("its braces do not match")
    # latex2mathml aligns `align*`, but has no `aligned`, which is what other readers expect.
    latex = latex.replace("{aligned}", "{align*}")
    latex = latex.replace(r"\tag{", r"\qquad\tag{")
    try:
        converted = convert(latex, display=display)
        tree = ElementTree.fromstring(converted)
    except Exception as error:  # its errors have no common parent
        raise ValueError(f"it cannot be read ({type(error).__name__})") from error
    if unknown := re.search(r"\\[a-zA-Z]+", " ".join(tree.itertext())):
        raise ValueError(f"{unknown[0]} is not known")
    if any(len(fraction) != 2 for fraction in tree.iterfind(".//{*}mfrac")):
        raise ValueError("a fraction lacks a part")
    return converted


def on_page_content(content, page, **_):
    def replace(match):
        tag, latex = match[1], html.unescape(match[2]).strip()
        try:
            drawn = mathml(latex, "block" if tag == "div" else "inline")
        except ValueError as error:
            raise PluginError(f"{page.file.src_uri}: in the equation {latex}, {error}.") from None
        return f'<{tag} class="equation">{drawn}</{tag}>'

    return EQUATION.sub(replace, content)
