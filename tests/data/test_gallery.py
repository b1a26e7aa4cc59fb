import re
from functools import cache
from xml.etree import ElementTree

import pytest

from data.gallery.answer import answer
from data.gallery.thumbnail import thumbnail
from estimators.registry import METHODS
from irfatlas.analysis.examples import OPENING, example, example_answers, example_names
from irfatlas.analysis.run import execute
from irfatlas.analysis.spec import beside, read_spec
from irfatlas.figures.focus import Focus
from irfatlas.resources import ASSETS, EXAMPLES

ENERGY_STATES = {"Louisiana", "New Mexico", "North Dakota", "Oklahoma", "Texas", "West Virginia", "Wyoming"}


@cache
def run_of(name):
    path = EXAMPLES / f"{name}.toml"
    return execute(read_spec(path), beside(path))


def test_every_example_has_a_lesson_and_those_in_the_gallery_an_answer_and_a_thumbnail():
    thumbnails = list((ASSETS / "gallery").iterdir())
    assert sorted(path.stem for path in thumbnails) == sorted(example_answers()) == sorted(example_names())
    assert max(path.stat().st_size for path in thumbnails) < 40_000
    lessons = (EXAMPLES.parents[1] / "docs/examples.md").read_text(encoding="utf-8")
    assert [path.stem for path in EXAMPLES.glob("*.toml") if f"`{path.stem}`" not in lessons] == []
    assert {example(name).model.key for name in example_names()} == set(METHODS)
    assert any(example(name).scenario for name in example_names())


def test_the_dashboard_opens_on_real_states_and_energy_states_lead():
    result = run_of(OPENING).result
    assert (example(OPENING).is_simulated, result.sample.units >= 40, result.method != "lp") == (False, True, True)
    assert set(result.units.nlargest(2, "chance_above")["unit"]) < ENERGY_STATES


def test_a_thumbnail_has_the_west_on_the_left_and_palest():
    shapes = ElementTree.fromstring(thumbnail(run_of("lp_gasoline"))).find("{*}g")
    colours = {int(re.match(r"M(\d+)", shape.get("d"))[1]): shape.get("fill") for shape in shapes}
    assert len(colours) == 5
    assert colours[min(colours)] == max(colours.values(), key=lambda colour: sum(bytes.fromhex(colour[1:])))


@pytest.mark.slow
@pytest.mark.parametrize("name", sorted(path.stem for path in EXAMPLES.glob("*.toml")))
def test_a_run_gives_the_stored_answer_and_no_serious_finding(name):
    run = run_of(name)
    assert [finding.code for finding in run.result.findings if finding.severity == "serious"] == []
    if stored := example_answers().get(name):
        # Another processor's rounding acts on FAVAR's sampler as another seed, which can reorder the regions.
        sentences = slice(1 if run.result.method == "favar" else None)
        assert answer(run).split(". ")[sentences] == stored.split(". ")[sentences], "run: make gallery"


@pytest.mark.slow
def test_curves_at_a_groupings_flag_are_named_for_the_groups():
    focus = Focus.of(run_of("pchvar_energy"))
    assert sorted(map(focus.legend, focus.parts)) == ["Energy states", "The rest"]


@pytest.mark.slow
def test_only_responses_that_are_called_just_fitted_equal_their_groups_curve():
    for shrink, holding in (("no", "fitted"), ("yes", "fitted and shrunk")):
        focus = Focus.of(run_of("pchvar_energy"), {"shrink": shrink})
        is_on_the_curve = focus.at(2)["Texas"] == pytest.approx(focus.parts[-1].estimate[2])
        assert (focus.holding, is_on_the_curve) == (holding, shrink == "no")
