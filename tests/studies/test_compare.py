"""Simulation as an independent check of the theory."""

import numpy as np
import pytest

import spiraldrift as sd
from spiraldrift.models.catalogue import BY_NAME
from spiraldrift.spirals.spiral import rigid_of

slow = pytest.mark.slow


def agrees(comparison, speed=0.03, degrees=3):
    ratio = comparison.measured / comparison.predicted
    return abs(abs(ratio) - 1) < speed and abs(np.angle(ratio, deg=True)) < degrees


@pytest.mark.parametrize(
    ("spiral", "dx", "perturbation"),
    [
        ("fhn_spiral", 0.125, sd.Resonant("u", 1e-3)),
        ("fhn_spiral", 0.125, sd.Electrophoretic("u", 1e-2)),
        ("fhn_spiral", 0.125, sd.Gradient("beta", 3e-4)),
        pytest.param("barkley_spiral", 0.05, sd.Resonant("u", 1e-3), marks=slow),
        pytest.param("barkley_spiral", 0.05, sd.Electrophoretic("u", 1e-2), marks=slow),
        pytest.param("barkley_spiral", 0.05, sd.Gradient("b", 1e-4), marks=slow),
    ],
)
def test_the_three_simple_drifts(spiral, dx, perturbation, request):
    assert sd.compare(request.getfixturevalue(spiral), perturbation, dx).discrepancy < 0.01


def bump(x, y):
    return np.exp(-((x - 1) ** 2 + (y - 1.5) ** 2) / 4)


AXIS = np.linspace(-20, 20, 161)
CASES = {
    "step": lambda w: sd.Step("alpha", 2e-4, x0=-1),
    "disk": lambda w: sd.Disk("gamma", 5e-4, 1.5, (1, 1)),
    "map": lambda w: sd.Inhomogeneity("beta", sd.SampledMap(bump(AXIS, AXIS[:, None]), AXIS, AXIS), 3e-4),
    "general": lambda w: sd.Forcing(lambda u, x, y, t: (u[1] * bump(x, y) * np.cos(w * t), 0), 3e-3),
    "detuned": lambda w: sd.Resonant("u", 1e-3, 1.002 * w),
    "spot": lambda w: sd.Resonant("v", 2e-4, region=sd.Spot(2, (1, 0.5))),
    "alternating": lambda w: sd.Electrophoretic("u", 1e-2, 0.5, 2 * w),
    "elliptical": lambda w: sd.Electrophoretic("u", 3e-3, 0, 2 * w, ellipticity=0.5, phase=1),
    "feedback": lambda w: sd.Feedback("u", 1e-3, (6, 5), delay=2),
    "smooth thickness": lambda w: sd.Thickness(lambda x, y: 1 + 0.002 * bump(x, y)),
    "stepped thickness": lambda w: sd.Thickness(lambda x, y: np.where(x + 0.5 * y > 0.7, 1.001, 1)),
    "diffusivity": lambda w: sd.Diffusivity(lambda x, y: 1 + 0.002 * bump(x, y)),
}


QUICK = ["disk", "spot", "feedback"]


@pytest.mark.parametrize(
    "name", [name if name in QUICK else pytest.param(name, marks=slow) for name in CASES]
)
@pytest.mark.parametrize("mirrored", [pytest.param(False, marks=slow), True])
def test_every_other_perturbation(fhn_spiral, name, mirrored):
    spiral = fhn_spiral.mirrored() if mirrored else fhn_spiral
    comparison = sd.compare(spiral, CASES[name](spiral.omega), dx=0.16, start=(0.2, -0.1), phase=0.5)
    assert agrees(comparison)


@pytest.mark.parametrize(
    ("target", "bound"),
    [
        ("u", "energy"),
        ("u", "amplitude"),
        ("alpha", "energy"),
    ],
)
@slow
def test_a_designed_stimulus_beats_uniform_forcing_by_the_predicted_factor(fhn_rf, target, bound):
    spot, size = sd.Spot(3, (0.5, 0)), 3e-4
    limit = {"energy": size**2 * np.pi * spot.radius**2 / 2, "amplitude": size}[bound]
    stimulus = sd.design_stimulus(fhn_rf, target, 1.0, region=spot, **{bound: limit})
    designed, uniform = (
        sd.compare(fhn_rf.spiral, p, dx=0.16) for p in (stimulus, sd.Resonant(target, size, region=spot))
    )
    factor = abs(designed.predicted / uniform.predicted)
    assert agrees(designed)
    assert factor > 1.2
    assert abs(designed.measured / uniform.measured) == pytest.approx(factor, rel=0.03)


@slow
def test_the_phase_is_set_when_the_tip_is_on_the_centre(landau_spiral):
    assert agrees(sd.compare(landau_spiral, sd.Resonant("u", 1e-3), dx=0.25))


@pytest.mark.parametrize("name", [name for name, make in BY_NAME.items() if not make().units])
@slow
def test_every_dimensionless_catalogue_model(name):
    spiral = sd.find_spiral(BY_NAME[name](), 3e-3)
    speed = 0.03 * rigid_of(spiral).solved.width / spiral.period
    comparison = sd.compare(spiral, sd.Electrophoretic(spiral.model.species[0], speed))
    assert comparison.discrepancy < 0.02


@slow
def test_the_resonant_attractor(fhn_rf):
    feedback = sd.Feedback("u", 8e-3, (0, 0), delay=1)
    attractor = next(orbit for orbit in fhn_rf.invariant_sets(feedback) if orbit.stable)
    centres = sd.simulate(fhn_rf.spiral, feedback, 1500, dx=0.25, start=(attractor.distance - 2, 0)).centres
    assert np.hypot(centres.x, centres.y)[-1] == pytest.approx(attractor.distance, rel=0.05)


@slow
@pytest.mark.parametrize("share", [-1.05, -0.95, 0.95, 1.05])
def test_the_locking_range(fhn_rf, share):
    def field(frequency):
        return sd.Electrophoretic("u", 1e-2, frequency=frequency, ellipticity=-1)

    spiral, dx = fhn_rf.spiral, 0.25
    half_range = np.hypot(*(fhn_rf.drift(field(spiral.omega), phase=p).phase_rate for p in (0, np.pi / 2)))
    frequency = (
        sd.fit_drift(sd.simulate(spiral, dx=dx).tips).omega + share * half_range
    )  # about the grid's own ω
    tips = sd.simulate(spiral, field(frequency), 30 / half_range, dx, box=(-14, 14, -14, 14)).tips
    slip = np.unwrap(tips.orientation) + frequency * tips.t
    assert (np.ptp(slip) < 2 * np.pi + 0.5) == (abs(share) < 1)
