import io
import sys

import numpy as np
import pandas as pd
import pytest

from report.fake_results import ODD_NAMES, FakeResults, oddly_named, study
from sageggr import InputError
from sageggr._report._plots import draw_qq

matplotlib = pytest.importorskip("matplotlib")
PLOTS = ["plot_network", "plot_effects", "plot_tuning", "plot_qq"]


@pytest.fixture
def pyplot():
    matplotlib.use("agg")
    from matplotlib import pyplot

    yield pyplot
    pyplot.close("all")


@pytest.fixture
def ax(pyplot):
    return pyplot.subplots()[1]


def node_places(ax, names):
    return {text.get_text(): text.get_position() for text in ax.texts if text.get_text() in names}


def drawn_edges(ax):
    """Read the picture as a person would: {the names nearest a line's ends: (red, dashed)}."""
    places = node_places(ax, list("ABCDEF"))

    def nearest(point):
        return min(places, key=lambda name: np.hypot(*(point - places[name])))

    return {
        "".join(sorted(map(nearest, path.vertices[[0, -1]]))): (
            lines.get_edgecolor()[0][0] > 0.7,
            lines.get_linestyle()[0][1] is not None,
        )
        for lines in ax.collections
        for path in lines.get_paths()
        if len(path) == 3
    }


@pytest.mark.parametrize("plot", PLOTS)
def test_plots_return_the_axes_given_or_new_ones(plot, pyplot, ax):
    assert getattr(study(), plot)(ax=ax) is ax
    assert len(pyplot.get_fignums()) == 1
    fresh = getattr(FakeResults(covariates=[]), plot)()
    assert fresh.figure is not ax.figure
    assert fresh.has_data()


@pytest.mark.parametrize("plot", PLOTS)
def test_plots_say_how_to_get_matplotlib(plot, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(ImportError, match=r"\[plot\]"):
        getattr(study(), plot)()


def test_network_panels_show_their_edges_with_signs(pyplot):
    axes = pyplot.subplots(1, 3)[1]
    assert study().plot_network("snp", ax=axes) is axes
    positive, negative = (True, True), (False, False)
    assert [drawn_edges(ax) for ax in axes] == [
        {"AC": positive, "BE": negative, "DF": positive},
        {"AC": positive, "BE": negative},
        {"AC": positive},
    ]


def test_one_layout_serves_every_panel_and_covariate(pyplot):
    results, axes = study(), pyplot.subplots(2, 3)[1]
    results.plot_network(ax=axes[0])
    results.plot_network("snp", ax=axes[1])
    first, *others = (node_places(ax, list("ABCDEF")) for ax in axes.flat)
    for other in others:
        np.testing.assert_allclose([other[name] for name in first], list(first.values()))


def test_plotting_one_covariate_does_not_shrink_the_family(pyplot):
    # B-E has q = 0.021 among all 30 effects, but 0.010 among the 15 of snp.
    assert set(drawn_edges(study().plot_network("snp", panels=0.015))) == {"AC"}
    uncorrected = study().plot_network("snp", panels=0.05, correction=None)
    assert set(drawn_edges(uncorrected)) == {"AC", "BE", "DF"}
    assert "p ≤ 0.05: 3 edges" in [text.get_text() for text in uncorrected.texts]


def test_network_of_some_nodes(ax):
    study().plot_network("snp", panels="selected", nodes=["A", "B", "C"], ax=ax)
    assert set(node_places(ax, list("ABCDEF"))) == set("ABC")
    assert set(drawn_edges(ax)) == {"AC"}


def test_a_selected_edge_without_an_estimate_gets_no_sign(ax):
    FakeResults(effects={("A", "B", "snp"): np.nan}).plot_network("snp", panels="selected", ax=ax)
    assert drawn_edges(ax) == {"AB": (False, True)}
    assert ax.get_legend().get_texts()[-1].get_text() == "no estimate"


@pytest.mark.parametrize(
    "options",
    [{"panels": 5}, {"panels": []}, {"panels": "all"}, {"covariate": None}, {"ax": [None, None]}],
)
def test_bad_network_options_leave_no_figure(options, pyplot):
    with pytest.raises(InputError):
        study().plot_network(**options)
    assert pyplot.get_fignums() == []


def test_forest_shows_the_strongest_effects_first(ax):
    study().plot_effects(top=3, ax=ax)
    labels = [label.get_text().replace("\N{EN DASH}", "-") for label in ax.get_yticklabels()]
    assert labels == ["snp:  A - C", "snp:  B - E", "snp:  D - F"]
    assert ax.yaxis_inverted()
    intervals, markers = ax.collections
    np.testing.assert_allclose(markers.get_offsets()[:, 0], [0.35, -0.16, 0.11])
    np.testing.assert_allclose(intervals.get_segments()[0][:, 0], [0.252, 0.448], atol=1e-4)
    assert [(fill == 1).all() for fill in markers.get_facecolor()] == [False, False, True]


@pytest.mark.parametrize(("node", "n_rows"), [("A", 5), (["A", "B", "C"], 3)])
def test_forest_of_some_nodes(node, n_rows, ax):
    assert len(study().plot_effects("snp", node=node, ax=ax).get_yticks()) == n_rows


def test_tuning_curve_marks_the_choice(ax):
    curve, choice = study().plot_tuning(ax=ax).lines
    assert curve.get_xydata().tolist() == [[0.1, 0.95], [0.2, 0.8], [0.4, 0.9], [0.8, 1.0]]
    assert choice.get_xdata()[0] == 0.2


def test_a_given_penalty_has_no_tuning_curve():
    results = study()
    results.tuning = None
    with pytest.raises(InputError, match="penalty was given"):
        results.plot_tuning()


def test_qq_thins_the_bulk_and_keeps_the_tail(ax):
    count = 300_000
    quantiles = np.arange(1, count + 1) / (count + 1)
    draw_qq(ax, pd.Series([*np.random.default_rng(0).permutation(quantiles**2), np.nan]), "effect")
    expected, observed = ax.lines[-1].get_xydata().T
    assert len(expected) <= 1000
    np.testing.assert_allclose(observed, 2 * expected, atol=1e-12)
    np.testing.assert_allclose(expected[:400], -np.log10(quantiles[:400]))
    # The smallest of n uniform values exceeds x with probability (1 - x)^n.
    highest = ax.collections[0].get_paths()[0].vertices[:, 1].max()
    assert 10**-highest == pytest.approx(1 - 0.975 ** (1 / count), rel=1e-6, abs=0)


@pytest.mark.parametrize("plot", ["plot_network", "plot_effects", "plot_qq"])
@pytest.mark.filterwarnings("error")
def test_plots_draw_when_nothing_has_an_estimate(plot, pyplot):
    results = study()
    results.table["estimate"] = np.nan
    picture = io.BytesIO()
    getattr(results, plot)().figure.savefig(picture, format="svg")
    assert b"nan" not in picture.getvalue()


def test_names_are_drawn_as_typed(pyplot):
    results = oddly_named()
    network, forest = results.plot_network("$a^{$u", panels=0.05), results.plot_effects()
    for ax in (network, forest):
        ax.figure.canvas.draw()  # "$a^{$" is an error as a formula
    assert set(node_places(network, ODD_NAMES)) == set(ODD_NAMES)
    assert "1 identical covariate" in network.get_title()
    assert any("$a^{$u (+1)" in label.get_text() for label in forest.get_yticklabels())
