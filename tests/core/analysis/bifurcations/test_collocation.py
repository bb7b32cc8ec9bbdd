"""The condensed linear algebra against the whole matrix, and the moving mesh against the orbit itself."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import expm

from coevo.analysis.bifurcations import collocation, floquet, mesh
from coevo.analysis.bifurcations.mesh import DEGREE, SLOPES, VALUES
from coevo.analysis.bifurcations.orbit import MovingMesh, Parts, on_a_still_mesh, stretched_evenly


def whole_matrix(table, conditions):
    """Column by column, from what each unknown does to the equations."""
    intervals, size = len(table), table.shape[2]
    columns = []
    for unit in np.eye(conditions.shape[1]):
        nodes = mesh.closed(unit[:-2].reshape(intervals, DEGREE, size))
        moved = np.einsum("ibag,igb->iga", table[:, 1:-1], VALUES @ nodes)
        moved += (unit[-2] * table[:, 0] + unit[-1] * table[:, -1]).mT
        columns.append((SLOPES @ nodes - moved).ravel())
    return np.vstack([np.transpose(columns), conditions])


@settings(max_examples=20, deadline=None, derandomize=True)
@given(st.integers(0, 999), st.integers(3, 30), st.integers(2, 5), st.integers(0, 4), st.sampled_from([0, 8]))
def test_newtons_step_and_the_tangent_solve_the_whole_system(seed, intervals, size, predators, growth):
    random = np.random.default_rng(seed)
    table = random.normal(size=(intervals, size + 2, size, DEGREE))
    table[:, 1 : min(predators, size - 1) + 1, : min(predators, size - 1)] = 0
    # So unstable that the product of the transfers would swamp everything.
    table[:, size, size - 1] += growth
    residuals = random.normal(size=(intervals, DEGREE, size))
    conditions = random.normal(size=(2, residuals.size + 2))
    step, tangent, _ = collocation.solve(table, residuals, conditions)
    sides = np.zeros((len(step), 2))
    sides[:-2, 0], sides[-1, 1] = -residuals.ravel(), 1
    expected = np.linalg.solve(whole_matrix(table, conditions), sides)
    assert np.abs(np.column_stack([step, tangent]) - expected).max() < 1e-6 * np.abs(expected).max()


def test_a_constant_jacobian_is_carried_by_its_exponential():
    jacobian = np.array([[0, 0.8, 0], [-1.1, -0.5, 0.3], [0.2, 0, -1.0]])
    table = np.zeros((1, 5, 3, DEGREE))
    table[0, 1:-1] = jacobian.T[:, :, None]
    assert collocation.transfers(table)[0] == pytest.approx(expm(jacobian), abs=1e-11)


def test_only_what_grows_turns_or_is_very_stiff_cuts_an_interval_up():
    jacobians = np.array([np.diag([-15, 1]), np.diag([-50, 1]), np.diag([12, 1]), [[0, 12], [-12, 0]]], float)
    assert floquet.pieces(jacobians).tolist() == [1, 3, 3, 3]


def pulses(times, gap):
    """Two sharp outbreaks, one of which comes `gap` later."""
    return np.exp(30 * (np.cos(2 * np.pi * (times[..., None] - [0.2, 0.6 + gap])) - 1))


def test_a_pulse_that_comes_later_is_followed_by_the_mesh():
    ends, gap = np.linspace(0, 1, 61), 0.02
    orbit = Parts.on(ends, pulses(mesh.times(ends), 0), 1, 0)
    change = (pulses(mesh.times(ends), 1e-6) - pulses(mesh.times(ends), -1e-6)) / 2e-6
    still = stretched_evenly(change, 0, 0)
    weights = Parts(np.full(change.shape, 1 / DEGREE), np.full(60, 0.01), 1)
    moving = MovingMesh(orbit, weights)(still)

    # Neither form fixes the origin of time, so the error is that of the best shift.
    def error(tangent):
        guess = Parts.of(orbit.vector + gap * tangent, 2)
        shifts = np.linspace(-gap, gap, 401)
        return min(np.abs(guess.nodes - pulses(mesh.times(guess.mesh) + s, gap)).max() for s in shifts)

    assert error(moving) < error(still.vector) / 5
    back = on_a_still_mesh(orbit, Parts.of(moving, 2))
    velocity = mesh.slopes(orbit.nodes)
    shift = np.sum((back.nodes - change) * velocity) / np.sum(velocity**2)
    assert back.nodes - shift * velocity == pytest.approx(change, abs=1e-9)
    assert back.log_durations == pytest.approx(0, abs=1e-9)
