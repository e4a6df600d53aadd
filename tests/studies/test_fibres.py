import numpy as np
import pytest

import spiraldrift as sd

OBLIQUE = sd.Tissue(fibres=(1, 2), across=0.4)


def test_fibres_along_x_shorten_lengths_in_y(fhn_rf):
    tissue = sd.Tissue(fibres=(1, 0), across=0.25)
    for perturbation in (sd.Gradient("beta", 1e-4), sd.Resonant("u", 1e-3), sd.Step("beta", 1e-3, 1)):
        plain = fhn_rf.drift(perturbation).velocity
        assert fhn_rf.drift(perturbation, tissue=tissue).velocity == pytest.approx(
            plain.real + 0.5j * plain.imag
        )


def test_a_flow_carries_the_spiral_whatever_the_fibres(fhn_rf):
    flow = sd.Electrophoretic([1, 1], 1e-3, 0.7)
    assert fhn_rf.drift(flow, tissue=OBLIQUE).velocity == pytest.approx(-1e-3 * np.exp(0.7j), rel=1e-5)
    assert fhn_rf.trajectory(flow, duration=100, tissue=OBLIQUE).y[-1] == pytest.approx(
        -0.1 * np.sin(0.7), rel=1e-5
    )


@pytest.mark.parametrize(
    ("perturbation", "mirrored"),
    [
        (sd.Gradient("beta", 3e-4), False),
        (sd.Resonant("u", 1e-3), True),
        (sd.Disk("gamma", 0.001, 3.0, (3, 0.5)), False),
    ],
)
def test_oblique_fibres_against_simulation(fhn_spiral, perturbation, mirrored):
    spiral = fhn_spiral.mirrored() if mirrored else fhn_spiral
    assert sd.compare(spiral, perturbation, 0.14, tissue=OBLIQUE).discrepancy < 0.03


def test_the_theory_refuses_a_mask(fhn_rf):
    with pytest.raises(sd.InputError, match="use Simulation"):
        fhn_rf.drift(None, tissue=sd.Tissue(np.ones((3, 3))))
