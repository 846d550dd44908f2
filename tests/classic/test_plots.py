"""`DBCSP.plot` and `DBCSP.boxplot`."""

import matplotlib.pyplot as plt
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from dbcsp_py import DBCSP, DBCSPWarning, boxplot, plot
from tests.signals import two_classes

X1, X2 = two_classes()
M = DBCSP(X1, X2, 3, ("left", "right"))


def names(ax):
    return [line.get_label() for line in ax.lines]


def test_both_panels_show_the_chosen_trial():
    before, after = plot(M, 2, 3, vectors=[1, 2]).axes
    assert before.get_title() == "Original signals: trial 3 of class right"
    assert_array_equal([line.get_ydata() for line in before.lines], X2[2])
    assert names(after) == ["a1", "a2", "b1", "b2"]
    a1, a2, b1, _ = after.lines
    assert a1.get_color() == b1.get_color() != a2.get_color()
    assert (a1.get_linestyle(), b1.get_linestyle()) == ("-", "--")
    assert all(ax.get_xlabel() and ax.get_ylabel() for ax in (before, after))


def test_the_signals_are_those_behind_proy():
    signals = M.plot("right", 3, getsignals=True)
    assert signals.shape == (60, 6)
    assert_allclose((signals**2).sum(axis=0), M.out.proy.iloc[22, :6])
    assert_array_equal(M.plot(**{"class": 2}, index=3, getsignals=True), signals)


def test_single_vectors_on_the_users_axes_with_a_legend():
    figure, ax = plt.subplots()
    assert M.plot(vectors=[5, 1], pairs=False, before=False, legend=True, ax=ax) is figure
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["b2", "a1"]


def test_line_styles_in_both_languages():
    (ax,) = M.plot(vectors=1, before=False, col=["red", "blue"], lty=3, lw=4, main="Mine").axes
    assert [line.get_color() for line in ax.lines] == ["red", "blue"]
    assert {(line.get_linestyle(), line.get_linewidth()) for line in ax.lines} == {(":", 4)}
    assert ax.get_title().startswith("Mine")
    (ax,) = M.plot(vectors=1, before=False, pch=[0, 17], type="p").axes
    drawn = [(line.get_marker(), line.get_linestyle()) for line in ax.lines]
    assert drawn == [("s", "None"), ("^", "None")]
    with pytest.raises(TypeError, match="Did you mean 'vectors'"):
        M.plot(vector=1)


def test_too_large_an_index_shows_the_last():
    with pytest.warns(DBCSPWarning, match="showing the last"):
        assert "trial 20" in M.plot(index=99).axes[0].get_title()


@pytest.mark.parametrize(
    "arguments",
    [{"class_": 0}, {"class_": 3}, {"index": 0}, {"vectors": 0}, {"vectors": [7]}, {"ax": "x"}],
)
def test_arguments_out_of_range(arguments):
    with pytest.raises(ValueError, match=f"{next(iter(arguments))} must be"):
        M.plot(**arguments)


def test_nothing_to_draw():
    with pytest.raises(ValueError, match="nothing to draw"):
        M.plot(before=False, after=False)


@pytest.mark.parametrize(
    ("arguments", "ticks"),
    [
        ({}, ["a1", "b1"]),
        ({"vectors": [1, 5]}, ["a1", "b1", "a2", "b2"]),
        ({"vectors": [1, 5], "ordered_pairs": False}, ["a1", "a2", "b1", "b2"]),
        ({"vectors": [5, 1], "pairs": False}, ["b2", "a1"]),
    ],
)
def test_the_order_of_boxes(arguments, ticks):
    (ax,) = boxplot(M, **arguments).axes
    assert [tick.get_text() for tick in ax.get_xticklabels()] == ticks


@pytest.mark.parametrize("show_log", [True, False])
def test_boxes_show_the_classes_medians(show_log):
    (ax,) = M.boxplot(1, pairs=False, show_log=show_log).axes
    values = M.out.proy["B1"].to_numpy().reshape(2, 20)
    medians = [line.get_ydata()[0] for line in ax.lines[4::6]]
    assert_allclose(medians, np.median(np.log(values) if show_log else values, axis=1))


def test_labels_with_dollars_stay_text():
    m = DBCSP(X1, X2, 1, (r"$\nonsense$", "_$5"))
    figures = m.plot(), m.boxplot()
    for figure in figures:
        figure.canvas.draw()
    assert len(figures[1].axes[0].get_legend().get_texts()) == 2
