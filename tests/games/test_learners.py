"""Learners against the tuned kernels, the paper's episodes and plain Python."""

import pickle
import subprocess
import sys
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import foraging as fg
import plain
from example_learners import GRADIENT, PAPERS, functions, learner_of

pytestmark = pytest.mark.slow
CROWDED = fg.World(1, size=10, n_targets=20)


def wanderer(s, action, rng):
    s.place = (s.place + action + rng.integers(2)) % 64
    return s.place, rng.exponential() * (rng.random() < 0.1)


WANDER = fg.Game(wanderer, 64, 2, {"place": 0})


def like(agent):
    """The docs' first example with the settings of an Agent."""
    settings = {"damping": agent.damping, "glow_damping": agent.glow_damping}
    return replace(PAPERS, memory=PAPERS.memory | settings | {"initial": np.array(agent.initial_h)})


@given(st.sampled_from([0, 1e-5, 0.02, 1]), st.sampled_from([0, 0.1, 1]), st.integers(0, 99))
def test_in_a_game_the_papers_rule_makes_the_very_choices_of_the_kernel(damping, fading, seed):
    agent = fg.Agent(damping, fading, (3, 1))
    tuned, own = (fg.train(WANDER, a, 3, 400, seed, checkpoints=[1]) for a in (agent, like(agent)))
    np.testing.assert_allclose(own.h, tuned.h, rtol=1e-6)
    for done in (1, 3):
        np.testing.assert_allclose(own.policies[done], tuned.policies[done], rtol=1e-6)
        assert np.array_equal(own.visits[done], tuned.visits[done])


@pytest.mark.parametrize(
    "world",
    [
        replace(CROWDED, cutoff=0.6),
        replace(CROWDED, cutoff={1: 0.5, 2: 0.5}, detection="disc"),
        fg.World(size=20, n_targets=20, destructive=True),
    ],
    ids=repr,
)
def test_in_a_world_the_papers_rule_learns_as_the_kernel_does(world):
    agent = fg.Agent(0.001, 0.2, (80, 20))

    def outcomes(rule):
        runs = [fg.train(world, rule, 20, 64, seed) for seed in range(300)]
        return np.array([[*run.h[:, :4].ravel(), run.visits[20].sum()] for run in runs])

    tuned, own = outcomes(agent), outcomes(like(agent))
    error = np.sqrt((tuned.var(axis=0) + own.var(axis=0)) / 300)
    assert np.all(abs(tuned.mean(axis=0) - own.mean(axis=0)) < 4 * error)


def test_the_policy_gradient_learns_to_turn_at_the_cutoff():
    world = fg.World(2)
    policy = fg.train(world, GRADIENT, 1000).policy
    assert 0.7 < policy.turn_probability(2) < 0.97
    assert policy.turn_probability(5000) == policy.turn_probability(64)
    assert fg.efficiency(world, policy, 2000).mean > 0.0115  # the best bi-exponential has 0.0113


DIARY = """
m.rows[m.n] = float(percept), float(action), reward, float(next_percept)
m.n += 1
"""
diarist = learner_of(
    {"rows": np.zeros((300, 4)), "n": 0, "begun": 0},
    learn=DIARY,
    weight="return 1 if action else 4",
    begin="m.n, m.begun = 0, m.begun + 1",
)


@given(st.integers(1, 300), st.sampled_from([1, 4, None]), st.integers(0, 99))
def test_a_learner_lives_through_the_papers_episodes(steps, percepts, seed):
    trained = fg.train(
        CROWDED, replace(diarist, percepts=percepts), 2, steps, seed, checkpoints=[1]
    )
    memory, last = trained.memory, (percepts or steps) - 1
    counter, time, visits = 1, 1, np.zeros(steps, int)
    for percept, action, reward, next_percept in memory["rows"][: memory["n"]]:
        assert time < steps and percept == min(counter - 1, last)
        visits[counter - 1] += 1
        counter = 1 if action or reward else counter + 1
        time += 1 + reward  # a forced step follows a find
        assert next_percept == min(counter - 1, last)
    assert time >= steps and memory["begun"] == 2
    assert np.array_equal(trained.visits[2], np.trim_zeros(visits, "b"))
    assert trained.policy == fg.Policy.constant(0.2)


def test_checkpoints_change_nothing_even_if_weight_writes():
    learner = learner_of({"calls": 0}, weight="m.calls += 1\nreturn 1 + action * (m.calls % 5)")
    alone, watched = (fg.train(CROWDED, learner, 6, 50, checkpoints=c) for c in ([], [0, 2, 5]))
    assert alone.memory == watched.memory == {"calls": 2 * alone.visits[6].sum()}
    assert fg.train(CROWDED, learner, 6, 50, seed=1).memory != alone.memory


def test_weight_is_never_called_before_begin():
    learner = learner_of({"n": 0}, begin="m.n += 1", weight="return 1 / m.n if action else 1")
    trained = fg.train(CROWDED, learner, 3, 9, checkpoints=[0, 1])
    assert [policy.turn_probability(1) for policy in trained.policies.values()] == [0.5, 0.5, 0.25]


@pytest.mark.filterwarnings("ignore:This runs as plain Python")
def test_the_memory_comes_back_as_it_was_given_and_means_what_it_means_in_python():
    first = {"k": 1, "x": 0.0, "on": False, "l": [0, 0], "seen": [False, False]}
    first |= {"a": np.array([1.0, 2]), "b": np.zeros(2)}
    body = "m.k += 1\nm.x += m.k ** -2\nm.on = not m.on\nm.l[1] += 2\nm.seen[1] = True\n"
    learner = learner_of(first, None, learn=body + "m.a, m.b = m.b, m.a + 1")
    memory, hand = fg.train(WANDER, learner, 1, 3).memory, learner.by_hand()
    for _ in range(3):
        hand.learn(0, 0, False, 0)
    right = {"k": 4, "x": 1 / 4 + 1 / 9 + 1 / 16, "on": True, "l": [0, 6], "seen": [False, True]}
    for name, value in (right | {"a": np.ones(2), "b": np.array([3.0, 4])}).items():
        assert type(memory[name]) is type(value)
        assert np.array_equal(memory[name], value) and np.array_equal(getattr(hand.m, name), value)
    assert fg.train(WANDER, replace(learner, memory=memory), 1, 1).memory["k"] == 5
    assert learner.memory["k"] == 1


@pytest.mark.parametrize("world", [CROWDED, WANDER], ids=["world", "game"])
@pytest.mark.parametrize("slow", ["str(m.n)", "m.n < 900 or m.n**7"], ids=["always", "midway"])
def test_as_python_a_learner_learns_the_very_same(world, slow):
    memory, weight = {"n": 0, "h": np.ones((64, 2))}, "return m.h[percept, action]"
    learn = "m.n += 1\nm.h[percept, action] += reward + 0.01 * next_percept\n"
    fast, plain = (learner_of(memory, 64, weight=weight, learn=learn + end) for end in ("", slow))
    one = fg.train(world, fast, 6, 300)
    with pytest.warns(UserWarning, match="runs as plain Python") as warned:
        other = fg.train(world, plain, 6, 300)
    assert len(warned) == 1 and slow in str(warned[0].message)
    assert np.array_equal(one.h, other.h) and np.array_equal(one.visits[6], other.visits[6])
    assert one.memory["n"] == other.memory["n"] > 900


def test_a_list_of_whole_numbers_that_gets_fractions_is_refused():
    for table, place in [([1, 1], "[action]"), ([[1, 1]], "[0][action]")]:
        with pytest.raises(fg.GameError, match="m.q began whole"):
            fg.train(CROWDED, learner_of({"q": table}, learn=f"m.q{place} += 0.3"), 9, 100)


def test_a_policy_that_hangs_on_a_clock_is_refused_and_the_memory_is_kept(tmp_path):
    bodies = {"learn": "m.t += 1\nm.n += 1", "begin": "m.t = 0"}
    weight = "return 1 + action * m.t * m.much  # <"
    learner = learner_of({"t": 0, "n": 0, "much": 0.01}, None, weight=weight, **bodies)
    trained, refusal = fg.train(WANDER, learner, 3, 100), r"from 0.333 to 0.5.*clock(.|\n)*# <"
    assert trained.memory["n"] == 300 and "3 episodes" in repr(trained)
    study = fg.Study(tmp_path, agent=learner, agents=1, episodes=1, walks=2, steps=100)
    uses = [lambda: trained.policy, lambda: trained.curve(WANDER), lambda: study.learning(WANDER)]
    for use in uses:
        with pytest.raises(fg.GameError, match=refusal):
            use()
    slight = replace(learner, memory=learner.memory | {"much": 1e-4})
    assert fg.train(WANDER, slight, 3, 100).policy[0] == pytest.approx([1 / 2.01, 1.01 / 2.01])


def test_a_large_memory_is_named_in_little_room_or_is_refused():
    names, table = functions(), np.zeros(10**6)
    tracemalloc.start()
    fg.Learner(names["weight"], names["learn"], {"q": table})
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 2 * table.nbytes
    with pytest.raises(ValueError, match="size of memory must be small enough to fit"):
        fg.Learner(names["weight"], names["learn"], {"q": np.broadcast_to(0.0, 10**11)})


MISTAKES = [  # the marked line is the one that the message must quote
    ({"weight": "return -1.0 + 3 * action  # <"}, r"weights at percept 0 are \[-1.  2.\]"),
    ({"weight": "return 0  # <"}, "not all 0"),
    ({"weight": "return np.nan  # <"}, r"\[nan nan\]"),
    ({"weight": "return m.a  # <"}, "weight must return one number"),
    (
        {"weight": "return 1 + m.a[percept]  # <"},
        "index 2 is out of bounds.*more room(.|\\n)*percepts=2",
    ),
    ({"learn": "return m.a + 1  # <"}, "must change m and return nothing"),
    ({"learn": "m['x'] += 1  # <"}, "takes a dot, as in m.name"),
    ({"learn": "m.y = 1  # <"}, "the memory has no field 'y'"),
    ({"learn": "m.n += reward  # <"}, "m.n began whole"),
    ({"learn": "m.x = np.random.rand()  # <"}, "only chance is that of its weights"),
    ({"learn": "m.q[percept, action] += 0.5  # <"}, "began whole.*start it with 0.0"),
    ({"learn": "m.q.flat[action] = 0.5 * reward  # <"}, "began whole.*start it with 0.0"),
    ({"learn": "m.q += 0.5  # <"}, "start it with real ones"),
]


@pytest.mark.parametrize(("bodies", "message"), MISTAKES)
def test_a_mistake_gets_a_short_message_with_its_line(bodies, message):
    memory = {"n": 0, "x": 1.0, "a": np.zeros(2), "q": np.ones((4, 2), int)}
    with pytest.raises(fg.GameError, match=message) as caught:
        fg.train(CROWDED, learner_of(memory, **bodies), 9, 1000)
    assert "# <" in str(caught.value) and len(str(caught.value)) < 600


# These come after the comparison with Python, in a later episode. They are the cases of one
# learner, which is so compiled once.
LATE = "m.n += 1\nif m.n == 5000:\n    "
WEIGHT, BEGIN = "return m.x + action * m.gap", "m.a[0] = 1 / m.divisor"
LATE_MISTAKES = [  # what learn does, the line to quote if it is another, and the message
    ("m.x = np.inf", WEIGHT, r"\[inf inf\].*lower the rate"),
    ("m.x, m.gap = -1.0, 9.0", WEIGHT, r"\[-1.  8.\]"),
    ("m.x = 0.0", WEIGHT, r"\[0. 0.\]"),
    ("m.a[m.n] = 1", None, "IndexError: index 5000 is out of bounds"),
    ("m.n = m.n**7", None, "beyond 64 bits"),
    ("m.divisor = 0", BEGIN, "check the divisor"),
]


@pytest.mark.parametrize(("line", "quoted", "message"), LATE_MISTAKES)
def test_a_late_mistake_gets_a_short_message_with_its_line(line, quoted, message):
    lines = [mistake[0] for mistake in LATE_MISTAKES]
    cases = "\n    ".join(f"if m.case == {k}:\n        {each}" for k, each in enumerate(lines))
    memory = {"n": 0, "x": 1.0, "gap": 0.0, "a": np.zeros(2), "divisor": 1}
    bodies = {"weight": WEIGHT, "learn": LATE + cases, "begin": BEGIN}
    with pytest.raises(fg.GameError, match=message) as caught:
        fg.train(CROWDED, learner_of(memory | {"case": lines.index(line)}, **bodies), 9, 1000)
    assert (quoted or line) in str(caught.value) and len(str(caught.value)) < 600


def test_in_a_game_a_failure_is_placed_in_the_step_or_in_the_learner():
    learner = learner_of({"n": 0}, learn=LATE + "m.n //= 0  # learner")
    game = plain.game_of("s.n += 1\nreturn 0, 1 / (2000 - s.n)  # step", {"n": 0}, actions=2)
    for steps, place in [(3000, "# step"), (1000, "# learner")]:
        with pytest.raises(fg.GameError, match=rf"ZeroDivisionError(.|\n)*{place}"):
            fg.train(game, learner, 9, steps)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: replace(PAPERS, weight=3), "weight must be a plain function"),
        (
            lambda: replace(PAPERS, learn=PAPERS.weight),
            r"learn must take \(m, percept, action, rew",
        ),
        (lambda: replace(PAPERS, memory=[1]), "memory must be a dict"),
        (lambda: replace(PAPERS, memory={"h": "far"}), r"memory\['h'\]"),
        (lambda: replace(PAPERS, percepts=0), "percepts"),
        (lambda: fg.train(WANDER, replace(PAPERS, percepts=9)), "at least the game's 64"),
        (lambda: fg.train(CROWDED, replace(PAPERS, percepts=None)), "percepts=64"),
        (lambda: fg.train(CROWDED, PAPERS.learn), "foraging.Agent or a foraging.Learner"),
        (lambda: fg.imitate(fg.Policy.levy(1), PAPERS), "must be a foraging.Agent"),
        (lambda: PAPERS.by_hand().learn(0, 2, 0, 0), "action"),
        (lambda: PAPERS.by_hand().learn(0, 1, "much", 0), "reward"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_code_and_values_name_the_stored_results(tmp_path):
    def turns(weight="return C if action else m.x", before="C = 1", x=1.0, percepts=4):
        learner = learner_of({"x": x}, percepts, weight=weight, before=before)
        study = fg.Study(tmp_path, agent=learner, agents=1, episodes=1, walks=2, steps=9)
        return study.learning(CROWDED)[0].turn_probability.values.ravel().tolist()

    assert turns() == turns("return C if action else m.x  # a comment") == [0.5]
    assert len(fg.catalogue(tmp_path)) == 1
    assert turns(before="C = 3") == [0.75] and turns(x=3.0) == [0.25]
    assert turns(x=1 + 4e-11) == [pytest.approx(0.5 - 1e-11, abs=1e-14)]
    rising = "return percept if action else 1"
    assert turns(rising, percepts=1) == [0] and turns(rising, percepts=2) == [0, 0.5]
    assert list(fg.catalogue(tmp_path).learner) == ["learn"] * 6


def test_a_study_takes_it_wherever_it_takes_an_agent(tmp_path):
    study = fg.Study(tmp_path, agent=PAPERS, agents=2, episodes=3, walks=4, steps=500)
    assert study.best_agents(WANDER)[0].action_probability.shape == (64, 2)
    assert study.best_agents(CROWDED)[0].efficiency > 0
    assert study.explorations(fg.World(3))[0].sizes["counter"] > 65  # true counters, not percepts


@pytest.mark.parametrize("edit", ["C = 2", "def begin(m): m.x = 1.0"])
def test_every_use_of_an_outdated_learner_warns(edit, tmp_path):
    names = functions(learn="m.x += C", before="C = 1")
    learner = fg.Learner(names["weight"], names["learn"], {"x": 0.0}, None, names["begin"])
    study = fg.Study(tmp_path, agent=learner, agents=1, episodes=1, walks=2, steps=3)
    study.learning(WANDER)
    exec(edit, names)
    for use in (lambda: study.learning(WANDER), learner.by_hand):
        with pytest.warns(UserWarning, match="changed since this Learner was made"):
            use()
    with pytest.warns(UserWarning, match="keeps the old one"):
        assert fg.train(WANDER, learner, 1, 3).memory == {"x": 3}


def test_a_learner_goes_to_another_process():
    code = "import pickle, sys, foraging as fg\nlearner = pickle.load(sys.stdin.buffer)\n"
    code += "print(fg.train(fg.World(1), learner, 3, 900).h.sum())"
    command = [sys.executable, "-W", "error::UserWarning", "-c", code]
    said = subprocess.check_output(command, input=pickle.dumps(PAPERS))
    assert float(said) == fg.train(fg.World(1), PAPERS, 3, 900).h.sum() > 64
    assert pickle.loads(pickle.dumps(PAPERS)) == PAPERS != GRADIENT
