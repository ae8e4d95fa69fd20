"""Controls for trying strategies in any world. The work runs on a thread, so it can be stopped."""

import html
import threading
from collections.abc import Callable
from typing import Any

import ipywidgets as widgets
import numpy as np

from ...cutoffs import Cutoffs
from ...policy import Policy
from ...studies.study import Study
from ...support import checks, progress, threads
from ...support.estimates import with_error
from ...world import World
from .display import comparison, picture
from .laboratory import WALKS, Laboratory, Strategy

AGENT, OPTIMUM = "Trained agent", "Optimum"
BUTTONS = {AGENT: "Train an agent", OPTIMUM: "Find the optimum"}


def _two_lengths(short: int, long: int, weight: float) -> Policy:
    return Policy.from_step_lengths({short: weight, long: 1 - weight})


FAMILIES: dict[str, Callable[..., Policy]] = {
    "Lévy": Policy.levy,
    "Bi-exponential": Policy.biexponential,
    "Two lengths": _two_lengths,
}


def _narrow() -> dict[str, Any]:
    return {"layout": {"width": "auto"}, "style": {"description_width": "70px"}}


def _slider(label: str, value: float, low: float, high: float, step: float) -> Any:
    """A slider whose range takes in its first value. Whole limits make it one of whole numbers."""
    kind = widgets.IntSlider if isinstance(step, int) else widgets.FloatSlider
    limits = {"min": min(low, value), "max": max(high, value), "step": step}
    return kind(value, **limits, description=label, continuous_update=False, **_narrow())


def _log_slider(label: str, value: float, low: float, high: float) -> Any:
    limits = {"min": low, "max": high, "step": 0.05}
    return widgets.FloatLogSlider(
        value, **limits, description=label, continuous_update=False, **_narrow()
    )


def _world_controls(world: World) -> dict[str, Any]:
    rules = {"options": ["sweep", "disc"], "value": world.detection, "description": "Detection"}
    return {
        "cutoff": _slider("Cutoff", world.cutoff_quantile(0.5) or 3, 0.1, 20, 0.1),
        "size": _slider("Box side", world.size, 20, 400, 10 if world.size % 1 == 0 else 10.0),
        "n_targets": _slider("Targets", world.n_targets, 1, 1000, 1),
        "radius": _slider("Radius", world.radius, 0.1, 2, 0.1),
        "detection": widgets.Dropdown(**rules, **_narrow()),
        "destructive": widgets.Checkbox(world.destructive, description="Destructive", **_narrow()),
        "patches": _slider("Patches", world.patches or 0, 0, 30, 1),
        "spread": _slider("Spread", world.spread or 3, 0.5, 15, 0.5),
    }


def _family_controls() -> dict[str, list[Any]]:
    return {
        "Lévy": [_slider("β", 0.3, 0.05, 2, 0.05)],
        "Bi-exponential": [
            _log_slider("d1", 2, -1, 1.5),
            _log_slider("d2", 400, 1, 5),
            _slider("w1", 0.8, 0, 1, 0.01),
        ],
        "Two lengths": [
            _slider("Short", 3, 1, 20, 1),
            _slider("Long", 400, 30, 2000, 10),
            _slider("Pr(short)", 0.85, 0, 1, 0.01),
        ],
    }


class Explorer(widgets.VBox):
    """What `explore` returns. `made` holds what was trained or found: {(name, world): Strategy}."""

    def __init__(self, world: World, study: Study) -> None:
        self.laboratory = Laboratory(study)
        self.made: dict[tuple[str, World], Strategy] = {}
        self.place, self.knobs = _world_controls(world), _family_controls()
        self._law = world.cutoff if isinstance(world.cutoff, Cutoffs) else None
        self.uncertain = widgets.Checkbox(
            bool(self._law), description="Uncertain cutoff, as given", **_narrow()
        )
        options = [*FAMILIES, *BUTTONS]
        self.choice = widgets.Dropdown(options=options, description="Strategy", **_narrow())
        self.buttons = {name: widgets.Button(description=text) for name, text in BUTTONS.items()}
        self.stop_button = widgets.Button(description="Stop", disabled=True)
        self.bar = widgets.FloatProgress(max=1, layout={"visibility": "hidden"})
        self.message = widgets.HTML(layout={"min_height": "30px"}).add_class("explorer-message")
        self.picture = widgets.Image(layout={"width": "900px", "max_width": "100%"})
        self._stop = np.zeros(1, np.uint8)
        self._updating = threading.RLock()
        self._thread: threading.Thread | None = None

        places = list(self.place.values())
        self._strategy_box = widgets.VBox()
        first_column = [self.uncertain, *places[:4]] if self._law else places[:4]
        columns = [widgets.VBox(first_column), widgets.VBox(places[4:]), self._strategy_box]
        thirds = {"grid_template_columns": "repeat(3, minmax(0, 1fr))", "max_width": "900px"}
        actions = widgets.HBox([*self.buttons.values(), self.stop_button, self.bar])
        super().__init__(
            [widgets.GridBox(columns, layout=thirds), actions, self.message, self.picture]
        )
        self.add_class("explorer")

        for control in [self.choice, self.uncertain, *places, *sum(self.knobs.values(), [])]:
            control.observe(lambda _: self._begin(self._show), "value")
        for name, button in self.buttons.items():
            button.on_click(lambda _, name=name: self._press(name))
        self.stop_button.on_click(lambda _: self._halt("Stopped."))
        self._begin(self._show)

    def __repr__(self) -> str:
        return "The explorer needs a running kernel. Run all cells to start it."

    def wait(self) -> None:
        """Return when the present work is done."""
        if self._thread:
            self._thread.join()

    def _world(self) -> World:
        values = {name: control.value for name, control in self.place.items()}
        # A slider gives 0.6000000000000001, which would be another world than the stored 0.6.
        values |= {n: float(f"{v:.12g}") for n, v in values.items() if isinstance(v, float)}
        if not values["patches"]:
            values["patches"] = values["spread"] = None
        if self.uncertain.value:
            values["cutoff"] = self._law
        if values["destructive"]:  # its slider is off then
            values["cutoff"] = None
        self._check_controls(**values)
        return World(**values)

    def _check_controls(
        self, cutoff: Any, radius: float, patches: int | None, n_targets: int, **_: Any
    ) -> None:
        """Refuse the settings that contradict each other, in the words of the controls."""
        if isinstance(cutoff, Cutoffs):
            lowest, is_discrete = cutoff.quantile(0), bool(cutoff.listed)
            if lowest < radius or (lowest == radius and is_discrete):
                raise ValueError(
                    f"The uncertain cutoff can be as low as {lowest:.3g}, which Radius "
                    f"({radius:g}) must stay below. Lower Radius, or untick Uncertain cutoff."
                )
        elif cutoff is not None and cutoff <= radius:
            raise ValueError(
                f"Cutoff ({cutoff:g}) must be above Radius ({radius:g}). "
                "Raise Cutoff, or lower Radius."
            )
        if patches and patches > n_targets:
            raise ValueError(
                f"Patches ({patches}) cannot exceed Targets ({n_targets}). "
                "Lower Patches, or raise Targets."
            )

    def _update(self, text: str | None = None, png: bytes | None = None, busy: bool = True) -> None:
        """Change what is shown, unless this thread's work has been stopped."""
        with self._updating:
            threads.check_stop()
            if text is not None:
                self.message.value = text
            if png is not None:
                self.picture.value = png or self.picture.value
                self.picture.layout.visibility = "visible" if png else "hidden"
            self.stop_button.disabled = not busy
            self.bar.layout.visibility = "visible" if busy else "hidden"

    def _halt(self, text: str) -> None:
        with self._updating:
            self._stop[0] = 1
            self._update(text, b"", busy=False)

    def _press(self, name: str) -> None:
        self.choice.value = name
        self._begin(self._make)

    def _begin(self, action: Callable[[str, World], None]) -> None:
        """Drop the work in hand, and all that it showed, for `action`."""
        self._halt("")
        self._strategy_box.children = [self.choice, *self.knobs.get(self.choice.value, [])]
        self.place["cutoff"].disabled = self.place["destructive"].value or self.uncertain.value
        self.place["spread"].disabled = not self.place["patches"].value
        stop = self._stop = np.zeros(1, np.uint8)
        name, earlier = self.choice.value, self._thread
        self.bar.value = 0
        self._update("Working ... The first time, this compiles the engine.")

        def work() -> None:
            if earlier:
                earlier.join()  # matplotlib draws on one thread at a time
            try:
                with threads.stopped_by(stop), progress.redirected(self._advance):
                    try:
                        action(name, self._world())
                    except Exception as error:
                        text = html.escape(str(error))
                        self._update(f"<b style='color: #B00020'>{text}</b>", b"", busy=False)
            except threads.Stopped:
                pass

        self._thread = threading.Thread(target=work, daemon=True)
        self._thread.start()

    def _advance(self, share: float) -> None:
        threads.check_stop()
        self.bar.value = share

    def _picture(self, title: str, world: World, strategy: Strategy) -> bytes:
        return picture(world, strategy, f"{title} in {world}", self.laboratory.study.seed)

    def _strategy(self, name: str, world: World) -> Strategy | None:
        if name in FAMILIES:
            return Strategy(FAMILIES[name](*(knob.value for knob in self.knobs[name])))
        stored = self.laboratory.stored_agent if name == AGENT else self.laboratory.stored_optimum
        return self.made.get((name, world)) or stored(world)

    def _show(self, name: str, world: World) -> None:
        strategy = self._strategy(name, world)
        if strategy is None:
            text = f"There is no {name.lower()} for this world yet. Press <b>{BUTTONS[name]}</b>."
            return self._update(text, busy=False)
        score = self.laboratory.score(world, strategy.policy)
        text = f"<b>Efficiency {with_error(score.mean, score.sem)}</b> ({WALKS:,} walks)."
        self._update(f"{text} Tuning the benchmarks ...", self._picture(name, world, strategy))
        self._update(f"{text} {comparison(score, *self.laboratory.benchmark(world))}", busy=False)

    def _make(self, name: str, world: World) -> None:
        def watch(stage: Any) -> None:
            text = f"Training: {stage.curve.episodes[-1]:,.0f} of {episodes:,} episodes"
            self._update(text, self._picture("An agent learning", world, stage))

        episodes = self.laboratory.study.episodes
        if name == AGENT:
            self.made[name, world] = self.laboratory.train(world, watch)
        else:
            self._update("Searching for the optimum ...")
            self.made[name, world] = self.laboratory.optimise(world)
        self._show(name, world)


def explore(world: World | None = None, study: Study | None = None) -> Explorer:
    """Controls for a world and a strategy, with a picture and a score. Needs a running notebook.

    It starts in `world`. `study` gives the agent's settings and the stored results to draw on.
    """
    world = World(3) if world is None else checks.instance("world", world, World)
    return Explorer(world, Study() if study is None else checks.instance("study", study, Study))
