"""Each tutorial runs as written, and shows what famsim prints."""

import pytest

from scripts.tutorials import PAGES, ROOT, agree, charts, follow


@pytest.mark.parametrize("name", PAGES)
def test_a_tutorial_shows_its_real_output_and_a_chart(name, tmp_path):
    shown = PAGES[name].read_text("utf-8")
    printed = follow(shown, tmp_path)
    if not agree(shown, printed):
        assert shown == printed, f"If the change is meant: python -m scripts.tutorials {name}"
    assert charts(shown, tmp_path)
    for image, drawn in charts(shown, tmp_path).items():
        assert drawn.is_file()
        assert (PAGES[name].parent / image).is_file()


@pytest.mark.parametrize(
    ("printed", "same"),
    [
        ("2020 999,999 2.41 +0.00%", True),
        ("2020   1,000,020   2.42   -0.01%", True),
        ("2021 999,999 2.41 +0.00%", False),
        ("2020 998,999 2.41 +0.00%", False),
        ("2020 999,999 2.43 +0.00%", False),
        ("2020 999,999 2.41", False),
        ("2020 999,999 2.41 +0.00% Warning", False),
    ],
)
def test_only_last_digits_may_differ(printed, same):
    assert agree("2020 999,999 2.41 +0.00%", printed) is same


def test_stale_output_is_replaced(tmp_path):
    page = '```python title="a.py"\nprint(6 * 7)\n```\n```sh\npython a.py\n```\n'
    output = '```text title="Output"\n{}\n```\n'
    assert follow(page + output.format(41), tmp_path) == page + output.format(42)


@pytest.mark.parametrize(
    ("command", "complaint"), [("famsim check none.toml", "Error:"), ("python a.py", "not show")]
)
def test_a_page_hides_no_refusal_or_warning(command, complaint, tmp_path):
    page = f'```python title="a.py"\nprint("Warning: odd.")\n```\n```sh\n{command}\n```\n'
    with pytest.raises(AssertionError, match=complaint):
        follow(page, tmp_path)


def test_the_surveys_layout_is_the_one_that_the_page_shows():
    layout = (ROOT / "examples" / "survey" / "layout.toml").read_text("utf-8")
    assert layout in PAGES["roster"].read_text("utf-8")
