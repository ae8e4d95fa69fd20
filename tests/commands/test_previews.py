"""What a preview leaves out, and the command that checks it against the full run."""

import nbformat
import pytest
from hypothesis import given
from hypothesis import strategies as st

import agreement
import previews
from foraging.jupyter.parameters import for_a_preview
from foraging.jupyter.run import Run
from helpers import write_notebook
from refresh import refresh

LISTS = st.lists(st.integers(0, 12), min_size=1, max_size=8, unique=True)


@given(LISTS, LISTS)
def test_a_shortened_list_holds_only_what_was_asked_for_and_all_that_was_changed(asked, cap):
    given, caps = {"cutoffs": asked}, {"cutoffs": cap}
    kept = for_a_preview(given, {}, caps)["cutoffs"]
    assert set(kept) == set(cap if set(cap) <= set(asked) else asked)
    assert for_a_preview(given, given, caps) == given
    picked = {"example_cutoff": asked[0]}
    assert set(for_a_preview(given | picked, picked, caps)["cutoffs"]) == {*kept, asked[0]}


@pytest.mark.parametrize("is_preview", [True, False])
def test_a_preview_says_what_it_leaves_out_and_why(is_preview, tmp_path, capsys):
    cell = f"preview, cutoffs, figure_dir = {is_preview}, [1, 2, 3], {str(tmp_path)!r}"
    namespace = {"_i": cell}
    exec(cell, namespace)
    run = Run("99_mine", namespace, cutoffs=[3])
    shown = run.table("42", "answer", not_in_preview="it needs all the cutoffs").data
    assert namespace["cutoffs"] == ([3] if is_preview else [1, 2, 3])
    assert ("only cutoffs = [3]" in capsys.readouterr().err) == is_preview
    for text in (shown, (tmp_path / "tables/answer.md").read_text()):
        assert ("it needs all the cutoffs" in text) == is_preview != ("42" in text)


def showing(text):
    cell = nbformat.v4.new_code_cell()
    cell.outputs = [nbformat.v4.new_output("display_data", {"text/markdown": text})]
    return nbformat.v4.new_notebook(cells=[cell])


def table(*rows):
    return "".join(f"| {row} |\n" for row in ("Spread | Lead", "--- | ---", *rows))


FULL = table("0 | 4.2 ± 0.2", "2 | 0.7 ± 0.2")


@pytest.mark.parametrize(
    ("shown", "full", "agree"),
    [
        (table("2 | 4.6 ± 1.1"), FULL, [False]),
        (table("2 | -0.3 ± 0.5", "0 | 4.6 ± 0.5", "7 | 9.0 ± 0.1"), FULL, [True, True]),
        ("*Left out of this preview.*", FULL, []),
        (table("5 | 4, 6"), table("5 | 5, 5, 5"), [False]),
        (table("5 | 0.0432"), table("5 | 0.0432"), [True]),
        (table("1 | **undecided**"), table("1 | **replicated**"), [True]),
        (table("1 | **not replicated**"), table("1 | **replicated**"), [False]),
        ("Lévy: 0.90 ± 0.01", "Agent: 0.90 ± 0.01\nLévy: 0.841 ± 0.001", [False]),
    ],
)
def test_the_comparison_finds_what_misleads(shown, full, agree):
    pairs = agreement.pairs(showing(shown), showing(full))
    assert [pair.distance <= agreement.limit(len(pairs)) for pair in pairs] == agree


@pytest.mark.slow
def test_the_command_passes_a_fair_preview_and_names_each_fault(tmp_path, capsys):
    for name, value in [("98_fair", "1.1 if preview else 1.0"), ("99_unfair", "4.6 * preview")]:
        write_notebook(tmp_path, name, "preview = False", f"print('Lead:', {value}, '± 0.1')")
    refresh(tmp_path)
    with pytest.raises(RuntimeError, match="mislead: 99_unfair$"):
        previews.check(tmp_path)
    assert "4.6 ± 0.1 in the preview, 0.0 ± 0.1 in the full run" in capsys.readouterr().out
    with pytest.raises(RuntimeError, match="98_fair"):
        previews.check(tmp_path, "98", seconds=0.01)
