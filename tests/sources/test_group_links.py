from itertools import product

import numpy as np
import pandas as pd
import pytest
import scipy
from numpy.testing import assert_allclose

import mne_tvcausal as tvc
from mne_tvcausal._core.results import container
from mne_tvcausal.exceptions import InputError, InputTypeError, TVCausalWarning
from mne_tvcausal.sources import LinkResult, Sources, group_links
from mne_tvcausal.sources._regions import LOBES
from mne_tvcausal.sources._template import cortex

HAND, VISUAL = np.array([[-38, -22, 58], [20, -95, 5]]) / 1e3
FOUND = ["central-lh", "occipital-rh"]


def subject(*links, kind="one-way", origin="brain"):
    """Return a result that has links between the given places."""
    names = [f"S{i}" for i in range(2 * len(links))]
    table = pd.DataFrame({"source": names[::2], "target": names[1::2]})
    table = table.assign(kind=kind, origin=origin, strength=0.1, delay=0.02)
    sources = Sources(names, [], None, None, np.reshape(links, (-1, 3)), None, [], None)
    con = container(
        np.ones(len(names) ** 2), names=names, indices="all", method="", settings={}
    )
    return LinkResult(table, sources, con, None, None)


def test_shares_and_exact_p_values():
    results = [subject((HAND, VISUAL), (HAND, VISUAL))] * 9 + [subject((VISUAL, HAND))]
    results += [subject(), subject((HAND, VISUAL), origin="eye")]
    results += [subject((HAND, HAND + 0.005), kind="wave")]
    group = group_links(results)
    best = group.pairs.iloc[0]
    assert [*best[["source", "target", "count", "reverse"]]] == [*FOUND, 9, 1]
    assert best["share"] == 9 / 13 and len(group.pairs) == 2
    assert_allclose(
        best[["lower", "upper"]].astype(float),
        scipy.stats.binomtest(9, 13).proportion_ci(),
    )
    assert_allclose(best["p_corrected"], scipy.stats.binomtest(9, 10).pvalue)
    assert group.summary()[0].startswith(
        "Left central drives right occipital in 9 of 13"
    )
    bars = tvc.viz.plot_group_links(group, show=False).axes[3].patches
    assert_allclose([bar.get_width() for bar in bars], [9 / 13, 1 / 13])


def test_valid_over_every_reversal_of_subjects():
    rng = np.random.default_rng(0)
    typical = cortex().points[rng.integers(len(cortex().points), size=(2, 2))]
    links = typical + rng.normal(0, 0.01, (6, 2, 2, 3))
    both = [[subject(*ends), subject(*ends[:, ::-1])] for ends in links]
    least = [group_links(r).pairs["p_corrected"].min() for r in product(*both)]
    for level in (0.05, 0.1, 0.3, 0.6):
        assert np.mean(np.less_equal(least, level)) <= level
    assert min(least) == 2 / 64


def test_a_border_does_not_split_a_link():
    behind = np.array([-40, -45, 52]) / 1e3
    results = [subject((HAND, VISUAL))] * 4 + [subject((behind, VISUAL))] * 4
    assert group_links(results, radius=0).pairs["count"].tolist() == [4, 4]
    assert group_links(results).pairs["count"].tolist() == [8]


def test_two_way_links_have_no_direction():
    pairs = group_links([subject((HAND, VISUAL), kind="two-way")] * 8).pairs
    assert pairs["share"].tolist() == [1, 1] and pairs["p_corrected"].min() == 1


def test_regions():
    labels = {label[:-3] for label in cortex().regions}
    assert sorted(" ".join(LOBES.values()).split()) == sorted(labels)
    results = {f"sub-{i}": subject((HAND, VISUAL)) for i in range(20)}
    pairs = group_links(results, regions="atlas", rng=0).pairs
    assert (
        pairs["target"][0] == "lateraloccipital-rh" and pairs["p_corrected"][0] < 1e-3
    )
    hand = {"hand": ["precentral-lh", "postcentral-lh"]}
    links = group_links(results, regions=hand).links
    assert [*links.iloc[0, :3]] == ["sub-0", "hand", "elsewhere"]
    with pytest.raises(InputError, match="precentral-lh"):
        group_links(results, regions={"hand": ["precentrl-lh"]})


def test_no_links_and_bad_input():
    group = group_links([subject()] * 6)
    assert group.pairs.empty and "None of 6" in group.summary()[0]
    assert "None of 6" in tvc.viz.plot_group_links(group).axes[0].texts[0].get_text()
    with pytest.warns(TVCausalWarning, match="5 subjects"):
        group_links([subject()] * 5)
    with pytest.raises(InputError, match="subject 2 have no places"):
        group_links([subject(), subject((HAND * np.nan, VISUAL))])
    with pytest.raises(InputTypeError, match="list or a dict"):
        group_links(subject())
    with pytest.raises(InputError, match="radius"):
        group_links([subject()] * 6, radius=30)
