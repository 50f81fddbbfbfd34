"""The papers' studies on real vintages, with few draws."""

import numpy as np

from benchmarks import ankargren, schorfheide_song


def test_us_study_reproduces_schorfheide_and_song(shared, tmp_path):
    figures = schorfheide_song.figures(draws=400, workspace=tmp_path)
    median_gap, within_a_tenth = figures["ours"][:2]
    assert median_gap <= 3
    assert within_a_tenth >= 95
    np.testing.assert_allclose(figures["ours"][2:8], [15, 15, 27, 6, 30, 60], atol=5)


def test_swedish_forecasts_are_the_authors_at_their_hyperparameters(shared, tmp_path):
    gaps = ankargren.gaps(ankargren.at_their_hyperparameters(1000, 1, tmp_path, every=7))
    assert sorted(gaps.index) == ["mf-minn", "mf-ss", "qf-minn", "qf-ss"]
    assert gaps.max() <= 0.06
