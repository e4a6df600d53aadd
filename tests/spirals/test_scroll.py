import numpy as np
import pytest

import spiraldrift as sd

WAVENUMBERS = [0.1, 0.25, 0.35, 0.45]
# Barkley's model at a = 1.1 and c = 0.02, from an independent solver.
BUCKLING = (
    0.17,
    (1, 0),
    4.15,
    [-0.007545 + 0.033972j, 0.018229 + 0.149133j, 0.034490 + 0.231558j, 0.042076 + 0.320867j],
)
NEGATIVE = (
    0.19,
    (1, 0.1),
    6.34,
    [0.003321 + 0.014578j, 0.013855 + 0.083721j, 0.015710 + 0.153298j, 0.007687 + 0.236258j],
)


@pytest.mark.parametrize(
    ("b", "diffusion", "thickness", "bending"), [BUCKLING, pytest.param(*NEGATIVE, marks=pytest.mark.slow)]
)
def test_the_reference_spectra(b, diffusion, thickness, bending):
    scroll = sd.scroll_spectrum(sd.find_spiral(sd.models.barkley(1.1, b, 0.02, diffusion)), WAVENUMBERS)
    np.testing.assert_allclose(scroll.bending, bending, atol=2e-5)
    assert scroll.critical_thickness == pytest.approx(thickness, abs=0.005)
    assert len(sd.plot.scroll_spectrum(scroll).lines) == 5


def test_equal_diffusion_shifts_every_branch_alike():
    spiral = sd.find_spiral(sd.models.ginzburg_landau(b=0, c=1), 1e-4)
    scroll = sd.scroll_spectrum(spiral.mirrored())
    for branch in (scroll.bending, scroll.twisting):
        np.testing.assert_allclose(branch, -(scroll.wavenumbers**2), atol=1e-4)
    assert abs(scroll.rigidity) < 1e-3
    assert scroll.critical_thickness == np.inf


def test_the_rigidity_continues_the_tension():
    rf = sd.response_functions(sd.find_spiral(sd.models.barkley(), 1e-8))
    scroll = sd.scroll_spectrum(rf.spiral, [0, 0.03, 0.05, 0.07])
    k = scroll.wavenumbers[1:]
    rest = -(scroll.bending[1:] - scroll.bending[0] + rf.filament_tension * k**2) / k**4
    assert np.polyfit(k**2, rest, 2)[-1] == pytest.approx(scroll.rigidity, rel=0.005)
