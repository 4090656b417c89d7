"""No rerun loses finished work without a word, and notes travel with the results."""

import attrs
import pandas as pd
import pytest
import xarray as xr

import famsim
from famsim.core.notes import listening


def draw(scenario, draws, seed, folder, **options):
    """The ensemble, how many draws were there already, and the notes."""
    counts = []
    with listening() as heard:
        drawn = famsim.ensemble(
            scenario, draws, seed, folder, workers=1, progress=counts.append, **options
        )
    return drawn, counts[0], " ".join(heard.notes)


@pytest.mark.parametrize(
    ("draws", "seed", "until", "tfr", "words"),
    [
        (2, 1, 2002, 2, "now of only 2"),
        (1, 2, 2002, 2, "with the seed 1."),
        (1, 1, 2001, 2, "with the last year 2002."),
        (1, 1, 2002, 3, "with another scenario."),
    ],
)
def test_a_rerun_keeps_the_finished_draws(small_scenario, tmp_path, draws, seed, until, tfr, words):
    first, _, _ = draw(small_scenario, 3, 1, tmp_path, until=2002)
    changed = small_scenario.with_measures(fertility={"tfr": tfr})
    second, _, notes = draw(changed, draws, seed, tmp_path, until=until)
    assert second.sizes["draw"] == draws
    assert "held 3 finished draws" in notes
    assert words in notes
    (kept,) = (tmp_path / "earlier").iterdir()
    assert kept.name in notes
    xr.testing.assert_equal(xr.load_dataset(kept), first)
    again, found, _ = draw(small_scenario, 3, 1, tmp_path, until=2002)
    assert found == 3
    xr.testing.assert_identical(again, first)


def test_going_back_and_forth_keeps_one_copy(small_scenario, tmp_path):
    notes = [draw(small_scenario, n, 1, tmp_path, until=2001)[2] for n in (2, 2, 1, 2, 1)]
    assert ["held" in each for each in notes] == [False, False, True, False, True]
    assert len(list((tmp_path / "earlier").iterdir())) == 1


def test_fewer_draws_leave_those_of_an_interrupted_ensemble(small_scenario, tmp_path):
    def interrupt(finished):
        if finished == 4:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        famsim.ensemble(small_scenario, 9, 1, tmp_path, workers=1, progress=interrupt)
    assert "2 more finished draws, up to draw 4" in draw(small_scenario, 2, 1, tmp_path)[2]
    assert draw(small_scenario, 5, 1, tmp_path)[1] == 4
    assert not list(tmp_path.glob("*.sqlite"))


def test_an_ensemble_that_finished_nothing_does_not_bar_its_folder(small_scenario, tmp_path):
    with pytest.raises(famsim.InputError, match="Leave out `workers`"):
        famsim.ensemble(small_scenario, 1, 1, tmp_path, workers=1, scheduler="tcp://127.0.0.1:0")
    assert draw(small_scenario, 1, 2, tmp_path)[0].sizes["draw"] == 1


def test_a_sensitivity_study_is_kept_when_another_takes_its_folder(small_scenario, tmp_path):
    options = {"out": tmp_path, "until": 2001, "workers": 1}
    first = famsim.sensitivity(small_scenario, "fertility.tfr", step=0.1, **options)
    with listening() as heard:
        famsim.sensitivity(small_scenario, "fertility.tfr", **options)
    assert "a finished study with other settings" in " ".join(heard.notes)
    (kept,) = (tmp_path / "earlier").iterdir()
    xr.testing.assert_equal(xr.load_dataset(kept), first)


def test_a_batch_says_which_runs_it_replaced_and_which_are_stale(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for ends in ((2018, 2018), (2017, 1900)):
        for name, until in zip(("north", "south"), ends, strict=True):
            (tmp_path / f"{name}.toml").write_text(f'extends = "usa-2017"\nuntil = {until}\n')
        errors = cli("batch", "north.toml", "south.toml", "--out", "all", "--workers", 1)[2]
    assert "north held a run with the last year 2018, which is now replaced" in errors
    assert "south failed, so its folder still holds an earlier run" in errors


def test_notes_travel_and_do_not_stop_a_resumption(small_scenario, short_run, tmp_path):
    said = "7 persons of unknown age were shared out."
    noted = attrs.evolve(small_scenario, base=attrs.evolve(small_scenario.base, notes=(said,)))
    draw(small_scenario, 2, 1, tmp_path / "e")
    drawn, found, _ = draw(noted, 2, 1, tmp_path / "e")
    assert found == 2
    runs = {"a": short_run.assign_attrs(notes=said, title="a"), "b": short_run}
    made = {
        said: [
            drawn,
            famsim.sensitivity(noted, "fertility.tfr", tmp_path / "s", until=2001, workers=1),
            famsim.sum_regions([drawn, drawn]),
        ],
        f"a: {said}": [famsim.compare(runs, tmp_path / "c"), famsim.sum_regions(runs.values())],
    }
    for line, datasets in made.items():
        for dataset in datasets:
            assert line in dataset.attrs["notes"].splitlines()
    for folder in "esc":
        assert (tmp_path / folder / "report.html").read_text("utf-8").count(said) == 1
    famsim.write_workbook(runs["a"], tmp_path / "t.xlsx", ages=50)
    about = pd.read_excel(tmp_path / "t.xlsx", engine="calamine")["About"]
    assert about.str.contains(said).sum() == 1


def test_a_study_has_the_notes_and_warnings_of_a_run(small_scenario):
    scenario = attrs.evolve(small_scenario, until=2001, notes=("Read.",), warnings=("Odd.",))
    scenario = scenario.with_measures(mortality={"life_expectancy": 104})
    run = scenario.run().attrs
    assert len(run["warnings"].splitlines()) > 1
    drawn = famsim.ensemble(scenario, 1, 0)
    for study in (drawn, famsim.sensitivity(scenario, "fertility.tfr", workers=1)):
        assert (study.attrs["notes"], study.attrs["warnings"]) == (run["notes"], run["warnings"])
    assert not drawn["warned"].any()
