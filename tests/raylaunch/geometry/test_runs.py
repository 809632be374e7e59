"""How segments join up, against brute force and drawn cases."""

import numpy as np
import pytest
import shapely

from raylaunch.geometry.runs import distinct, links, neighbours, run_lengths, straightened


def test_neighbours_are_the_pairs_within_reach():
    random = np.random.default_rng(0)
    segments = random.uniform(0, 10, (80, 1, 2)) + random.normal(0, 0.5, (80, 2, 2))
    lines = shapely.linestrings(segments)
    expected = np.argwhere(np.triu(shapely.distance(lines[:, None].copy(), lines) <= 0.3, 1))
    assert sorted(zip(*neighbours(segments, 0.3), strict=True)) == [tuple(pair) for pair in expected]


def test_a_line_drawn_again_or_with_no_length_is_dropped():
    segments = np.array([[(0, 0), (1, 0)], [(1, 0), (0, 0)], [(2, 2), (2, 2)], [(0, 0), (0, 1)]], dtype=float)
    assert distinct(segments, 1e-6).tolist() == [0, 3]


def test_a_run_goes_straight_through_a_junction_and_stops_at_a_corner():
    segments = np.array([[(0, 0), (1, 0)], [(3, 0), (1, 0)], [(1, 0), (1, 5)], [(3, 0), (3, 1)]], dtype=float)
    assert run_lengths(segments, 1e-6).tolist() == [3, 3, 5, 1]


def test_dashes_in_line_become_one_and_a_gentle_curve_stays_a_curve():
    dashes = np.array([[(x, 0), (x + 1, 0)] for x in (0, 1.1, 2.2, 5)])
    assert straightened(dashes, gap=0.3, aside=0.02)[..., 0].ravel() == pytest.approx([0, 3.2, 5, 6])
    points = 50 * np.column_stack([np.cos(angles := np.arange(30) / 100), np.sin(angles)])
    assert len(straightened(np.stack([points[:-1], points[1:]], axis=1), gap=0.3, aside=0.02)) == 29


def test_only_a_loose_end_is_linked_and_only_to_what_is_ahead():
    walls = np.array([[(0, -1), (0, 1)], [(4.2, -1), (4.2, 1)], [(3.9, 0.05), (3.9, 1)]], dtype=float)
    steps, rows = links(np.array([[(0.0, 0.0), (4.0, 0.0)]]), walls, 0.3)
    assert (steps.tolist(), rows.tolist()) == ([[[4, 0], [4.2, 0]]], [0])
