"""The explorer's logic, with no stored results. test_browser.py works it in JupyterLab."""

import itertools
import time

import pytest

import foraging as fg


@pytest.fixture(autouse=True)
def a_short_search(monkeypatch):
    monkeypatch.setattr("foraging.jupyter.explorer.laboratory.SEARCH_SAMPLES", 8)


@pytest.fixture
def explorer(tmp_path):
    made = fg.explore(fg.World(2.5), fg.Study(tmp_path, steps=2000, episodes=50, effort=0.002))
    made.wait()
    yield made
    assert not list(tmp_path.iterdir())


def shown(explorer):
    explorer.wait()
    return explorer.message.value, explorer.picture.layout.visibility == "visible"


def test_a_score_is_set_against_the_benchmark(explorer):
    assert "Efficiency" in shown(explorer)[0] and "tuned" in shown(explorer)[0]
    explorer.knobs["Lévy"][0].value = 2
    assert "% below" in shown(explorer)[0] and "noise" not in shown(explorer)[0]
    explorer.place["destructive"].value, explorer.choice.value = True, "Bi-exponential"
    explorer.knobs["Bi-exponential"][2].value = 0
    assert "within the noise" in shown(explorer)[0]


@pytest.mark.parametrize("name", ["Trained agent", "Optimum"])
@pytest.mark.slow
def test_nothing_is_borrowed_from_another_world(explorer, name):
    explorer.buttons[name].click()
    assert "Efficiency" in shown(explorer)[0] and explorer.choice.value == name
    explorer.place["cutoff"].value = 4
    message, visible = shown(explorer)
    assert "for this world yet" in message and not visible
    explorer.place["cutoff"].value = 2.5
    assert shown(explorer)[1]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"cutoff": 0.3}, "Cutoff (0.3) must be above Radius (0.5)"),
        ({"n_targets": 10, "patches": 12}, "Patches (12) cannot exceed Targets (10)"),
    ],
)
def test_a_bad_world_gets_a_message_about_the_controls_that_then_goes(explorer, changes, message):
    before = {name: explorer.place[name].value for name in changes}
    for name, value in changes.items():
        explorer.place[name].value = value
    assert message in shown(explorer)[0] and not shown(explorer)[1]
    for name, value in before.items():
        explorer.place[name].value = value
    assert "Efficiency" in shown(explorer)[0]


def test_no_corner_of_the_controls_gives_an_error_about_an_argument(explorer):
    ends = {
        name: (False, True) if name == "destructive" else (control.min, control.max)
        for name, control in explorer.place.items()
        if name == "destructive" or hasattr(control, "min")
    }
    for control in explorer.place.values():
        control.unobserve_all("value")
    refusals = set()
    for values in itertools.product(*ends.values()):
        for name, value in zip(ends, values):
            explorer.place[name].value = value
        try:
            explorer._world()
        except ValueError as error:
            refusals.add(str(error).split()[0])
    assert refusals == {"Cutoff", "Patches"}


def test_work_can_be_stopped(tmp_path):
    explorer = fg.explore(study=fg.Study(tmp_path, episodes=10**8))
    explorer.buttons["Trained agent"].click()
    while not explorer.bar.value:
        time.sleep(0.05)
    explorer.stop_button.click()
    assert shown(explorer) == ("Stopped.", False) and not explorer.made


def test_an_uncertain_cutoff_stays_until_it_is_switched_off(tmp_path):
    world = fg.World({1: 0.5, 5: 0.5})
    explorer = fg.explore(world, fg.Study(tmp_path, steps=200))
    explorer.place["radius"].value = 0.6
    assert explorer._world().cutoff == world.cutoff and explorer.place["cutoff"].disabled
    explorer.place["radius"].value = 1
    assert "Lower Radius, or untick Uncertain cutoff" in shown(explorer)[0]
    explorer.place["radius"].value, explorer.uncertain.value = 0.6, False
    assert explorer._world().cutoff == explorer.place["cutoff"].value
    assert "Efficiency" in shown(explorer)[0] and not explorer.place["cutoff"].disabled
