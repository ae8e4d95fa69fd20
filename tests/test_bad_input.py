import numpy as np
import pytest

import foraging as fg
from foraging.studies.study import Study

W, P = fg.World(3), fg.Policy.constant(0.01)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fg.World(0.5), r"cutoff must be a number above the radius \(0.5\).*got 0.5"),
        (lambda: fg.World(), "cutoff.*None"),
        (lambda: fg.World(np.nan), "cutoff.*nan"),
        (lambda: fg.World("3"), "cutoff.*'3'"),
        (lambda: fg.World(3, size=np.inf), "size.*inf"),
        (lambda: fg.World(3, radius=0), "radius.*above 0"),
        (lambda: fg.World(3, n_targets=2.5), "n_targets.*whole.*2.5"),
        (lambda: fg.World(3, n_targets=True), "n_targets"),
        (lambda: fg.World(3, n_targets=10**12), "n_targets.*memory"),
        (lambda: fg.World(3, detection="disk"), "detection.*'sweep' or 'disc'.*'disk'"),
        (lambda: fg.World(3, patches=5), "spread"),
        (lambda: fg.World(3, patches=101, spread=1), "patches.*100.*101"),
        (lambda: fg.World(3, destructive="no"), "destructive"),
        (lambda: fg.Policy.levy(0), "beta"),
        (lambda: fg.Policy.biexponential(1, -1, 0.5), "d2"),
        (lambda: fg.Policy.biexponential(1, 1, 1.5), "w1"),
        (lambda: fg.Policy.constant(1.1), "probability.*1.1"),
        (lambda: fg.Policy.from_turn_probabilities([]), "probabilities"),
        (lambda: fg.Policy.from_turn_probabilities([0.1, np.nan]), "probabilities.*nan"),
        (lambda: fg.Policy.from_turn_probabilities([[0.1], [0.1, 0.2]]), "probabilities"),
        (lambda: fg.Policy.from_step_lengths({3: 0.5}), "sum.*0.5"),
        (lambda: fg.Policy.from_step_lengths({0: 1}), "step length"),
        (lambda: P.turn_probability([1, 0]), "n must.*0"),
        (lambda: P.step_length_probability(1.5), "length.*1.5"),
        (lambda: fg.Agent(damping=-0.1), "damping"),
        (lambda: fg.Agent(initial_h=(0, 0)), "initial_h"),
        (lambda: fg.Agent(initial_h=1), "initial_h"),
        (lambda: fg.efficiency(P, W), "world"),
        (lambda: fg.efficiency(W, 0.01), "policy"),
        (lambda: fg.efficiency(W, P, walks=-1), "walks"),
        (lambda: fg.efficiency(W, P, walks=10**12), "walks.*memory"),
        (lambda: fg.efficiency(W, P, steps=10**12), "steps"),
        (lambda: fg.efficiency(W, P, seed=-1), "seed"),
        (lambda: fg.efficiency(W, P, workers=0), "workers"),
        (lambda: fg.efficiency(fg.World(3, size=1e-6), P), "memory"),
        (lambda: fg.train(W, episodes=1.5), "episodes"),
        (lambda: fg.train(W, episodes=5, checkpoints=[6]), "checkpoints"),
        (lambda: fg.imitate(P, counters=0), "counters"),
        (lambda: fg.best_levy(W, steps=0), "steps"),
        (lambda: fg.best_biexponential(W, d2=0), "d2"),
        (lambda: fg.optimal_policy(W, effort=0), "effort"),
        (lambda: fg.optimal_policy(W, start=3), "start"),
        (lambda: fg.return_probabilities(fg.World(destructive=True)), "non-destructive"),
        (lambda: Study("unused", agents=0), "agents"),
        (lambda: Study("unused").levy([3]), "world"),
        (lambda: Study(__file__), "folder"),
        (lambda: Study(f"{__file__}/below"), "folder"),
        (lambda: Study("unused").biexponential([W, W], d2=[100]), "d2.*each of the 2 worlds"),
        (lambda: Study("unused").optima([W], starts=[3]), "start.*Policy.*3"),
        (lambda: Study("unused").evidence([(W, 0.1)]), "policy.*0.1"),
        (lambda: Study("unused").imitations([(P, 10), (P, 10**8)]), "counters"),
        (lambda: Study("unused").repeats([(W, P, "no")], 5), "shared"),
        (lambda: fg.best_biexponential(W, walks=10**12), "walks.*memory"),
        (lambda: fg.train(W, on_checkpoint=3), "on_checkpoint"),
        (lambda: fg.train(W, steps=10**7, checkpoints=range(10_000)), "checkpoints.*memory"),
        (lambda: fg.catalogue("no such folder"), "folder that exists"),
        (lambda: P.plot(what="speed"), "what.*'turn' or 'lengths'"),
    ],
)
def test_the_error_names_the_cause(call, message):
    with pytest.raises(ValueError, match=message):
        call()
