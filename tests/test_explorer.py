"""The explorer's logic, with no stored results. test_browser.py works it in JupyterLab."""

import time

import pytest

import foraging as fg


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


def test_a_bad_world_gets_a_message_that_then_goes(explorer):
    explorer.place["cutoff"].value = 0.3
    assert "above the radius" in shown(explorer)[0] and not shown(explorer)[1]
    explorer.place["cutoff"].value = 2.5
    assert "radius" not in shown(explorer)[0]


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
    explorer.uncertain.value = False
    assert explorer._world().cutoff == explorer.place["cutoff"].value
    assert "Efficiency" in shown(explorer)[0] and not explorer.place["cutoff"].disabled
