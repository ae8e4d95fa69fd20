"""The programs that made the results in this folder. Each release ran those that it could."""

from dataclasses import replace
from pathlib import Path

import foraging as fg

WORLD, LEVY = fg.World(3), fg.Policy.levy(1)
THIRDS = fg.Policy.from_step_lengths({2: 1 / 3, 7: 1 / 3, 90: 1 / 3})
TINY = {"walks": 8, "steps": 300, "agents": 1, "episodes": 4, "samples": 4, "effort": 1e-4}


def seen():
    return fg.Policy.from_flights([1, 2, 2, 3.5, 9, 12], [False, False, True, False, False, True])


def replayed(study, name, **arguments):
    from foraging.studies import tasks
    from foraging.studies.store import Task

    task = Task(getattr(tasks, name), world=WORLD, walks=4, steps=300, seed=0, **arguments)
    return study.fetch([task])


# For each kind of result, what asks a study of the scale TINY for it.
KINDS = {
    "score": lambda study: study.scores([(WORLD, THIRDS)]),
    "levy": lambda study: study.levy([WORLD]),
    "biexponential": lambda study: study.biexponential([WORLD]),
    "learning": lambda study: study.learning([WORLD]),
    "optimum": lambda study: study.optima([WORLD]),
    "evidence": lambda study: study.evidence([(WORLD, LEVY)]),
    "repeats": lambda study: study.repeats([(WORLD, LEVY, True)], 2),
    "exploration": lambda study: study.explorations(WORLD),
    "imitation": lambda study: study.imitations([(LEVY, 5)]),
    "flights": lambda study: study.flights([LEVY]),
    "rewards": lambda study: study.rewards([(WORLD, LEVY)]),
    "winner": lambda study: [study.best_of([(WORLD, seen())])[1]],
    "replayed_choices": lambda study: replayed(
        study, "replayed_choices", policies=[LEVY, seen()], n=2
    ),
    "replayed_search": lambda study: replayed(
        study, "replayed_search", d2=100.0, longest_d1=5.0, samples=4, number=0
    ),
}


def of_a_crowd(study):
    return study.best_agents(fg.Crowd(walkers=3, size=10, n_targets=10))


def published():
    """The games and learners in cells/, by names such as "notebook_12.game"."""
    found = {}
    for path in sorted(Path(__file__).parent.glob("cells/*.py")):
        cell = {"__name__": "__main__"}
        exec(compile(path.read_text(), str(path), "exec"), cell)
        for name, value in cell.items():
            if isinstance(value, fg.Game | fg.Learner):
                found[f"{path.stem}.{name}"] = value
    return found


def short_training(folder, subject):
    """A study, and the world or the game in which it trains one agent or learner."""
    study = fg.Study(folder, walks=4, steps=2000, agents=1, episodes=6)
    if isinstance(subject, fg.Learner):
        return replace(study, agent=subject), fg.World(2, size=30)
    return replace(study, agent=fg.Agent(initial_h=(30,) + (1,) * (subject.actions - 1))), subject
