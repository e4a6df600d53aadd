import pickle

import numpy as np
import pytest
from scipy.integrate import trapezoid

import spiraldrift as sd

INERT = sd.Model({"u": "0", "v": "0"}, diffusion=(1, 0))
BARKLEY = sd.models.barkley()
RANDOM = np.random.default_rng(0)


def stepped(model, state, dx, steps, *arguments, **options):
    simulation = sd.Simulation(model, state, dx, *arguments, **options)
    simulation.step(steps)
    return simulation


def rough_tissue(shape):
    mask = RANDOM.random(shape) < 0.8
    fibres = np.where(mask[..., None], RANDOM.standard_normal((*shape, len(shape))), np.nan)
    return sd.Tissue(mask, fibres, 0.15)


@pytest.mark.parametrize("shape", [(2, 2, 2), (5, 3, 9), (41, 19, 16), (70, 37, 23)])
@pytest.mark.parametrize("threads", [1, 3])
def test_three_dimensions_are_a_plain_loop(shape, threads):
    state = expected = RANDOM.random((2, *shape))
    for _ in range(21):
        p = np.pad(expected[0], 1, mode="reflect")
        around = sum(np.roll(p, side, axis) for side in (1, -1) for axis in range(3))[1:-1, 1:-1, 1:-1]
        change = BARKLEY.rates(expected)
        change[0] += (around - 6 * expected[0]) / 0.04
        expected = expected + 0.002 * change
    np.testing.assert_allclose(stepped(BARKLEY, state, 0.2, 21, 0.002, threads).state, expected, atol=1e-13)


@pytest.mark.parametrize(
    "perturbation",
    [
        None,
        sd.Electrophoretic("V", 1e-3, 0.4) + sd.Disk("g_k", 0.1, 0.1),
        sd.Resonant("V", 1.0, 0.3),
        sd.Diffusivity(lambda x, y: 1 + x * y),
        sd.Forcing(lambda u, x, y, t: [np.interp(x, [0, 1], [0, 1]), *[0] * 7]),
        sd.Feedback("V", 5, (0.1, 0.1), duration=0.2, species="V", level=-30),
    ],
)
def test_a_stack_of_layers_steps_as_one_layer(perturbation):
    model = sd.models.luo_rudy()
    state = np.tile(np.array([-84, 0, 1, 1, 0, 1, 0, 2e-4])[:, None, None], (1, 11, 13))
    state[0, :4, :3] = 20
    layer = stepped(model, state, 0.025, 60, 0.02, perturbation=perturbation).state
    stack = stepped(model, np.repeat(state[:, None], 4, 1), 0.025, 60, 0.02, perturbation=perturbation).state
    np.testing.assert_allclose(stack, np.repeat(layer[:, None], 4, 1), rtol=1e-9, atol=1e-12)


@pytest.mark.parametrize("shape", [(13, 16), (150, 301), (7, 9, 16), (8, 6, 11)])
@pytest.mark.parametrize("has_fibres", [False, True])
def test_fluxes_found_in_each_step_are_those_of_the_kept_weights(shape, has_fibres, monkeypatch):
    tissue, state = rough_tissue(shape), RANDOM.random((2, *shape))
    fibres = tissue.fibres if len(shape) == 3 else (1, 2)
    options = {
        "tissue": sd.Tissue(tissue.mask, fibres, 0.15) if has_fibres else sd.Tissue(tissue.mask),
        "perturbation": sd.Diffusivity(lambda x, y: 1 + 0.3 * np.sin(x + 2 * y)),
    }
    kept = stepped(INERT, state, 0.3, 5, **options)
    monkeypatch.setattr("spiraldrift.simulation.conduction._SMALL_BYTES", 0)
    found = stepped(INERT, state, 0.3, 5, **options)
    assert len(found._engine.listing.lines) > len(kept._engine.listing.lines)
    np.testing.assert_allclose(found.state, kept.state, rtol=0, atol=1e-14)
    np.testing.assert_array_equal(found.state[0, ~tissue.mask], state[0, ~tissue.mask])


@pytest.mark.parametrize("fibre", [(2, 1), (1, -2, 1.5)])
def test_oblique_fibres_spread_a_spot_as_the_exact_ellipse(fibre):
    unit, errors = np.divide(fibre, np.linalg.norm(fibre)), []
    tensor = 0.3 * np.eye(len(fibre)) + 0.7 * np.outer(unit, unit)

    def exact(dx, t):
        places = np.array(np.meshgrid(*[np.arange(-6, 6.01, dx)] * len(fibre), indexing="ij"))[::-1]
        spread = np.eye(len(fibre)) + 4 * t * tensor
        return np.exp(-np.einsum("i...,ij,j...", places, np.linalg.inv(spread), places)) / np.sqrt(
            np.linalg.det(spread)
        )

    for dx in (0.4, 0.2):
        simulation = stepped(
            INERT, [exact(dx, 0)] * 2, dx, round(4.8 / dx**2), dx**2 / 10, tissue=sd.Tissue(None, fibre, 0.3)
        )
        errors.append(np.abs(simulation.state[0] - exact(dx, 0.48)).max())
    assert errors[0] / errors[1] == pytest.approx(4, rel=0.12)
    assert errors[1] < 2e-3


@pytest.mark.parametrize("shape", [(70, 33), (12, 9, 17)])
def test_a_mask_conserves_and_nothing_grows(shape):
    tissue = rough_tissue(shape)
    state = np.where(tissue.mask, RANDOM.random((2, *shape)), np.nan)
    later = stepped(INERT, state, 0.1, 400, tissue=tissue).state

    def integral(field):
        for _ in shape:
            field = trapezoid(np.nan_to_num(field))
        return field

    assert integral(later[0]) == pytest.approx(integral(state[0]), rel=1e-13)
    assert integral(later[0] ** 2) < 0.85 * integral(state[0] ** 2)
    np.testing.assert_array_equal(np.isnan(later), np.isnan(state))


def test_what_lies_outside_a_mask_stays_and_has_no_effect():
    tissue, field = rough_tissue((20, 30)), sd.Electrophoretic("u", 0.5, 1.0)
    first = RANDOM.random((2, 20, 30))
    second = np.where(tissue.mask, first, 1e200)
    ends = [stepped(BARKLEY, s, 0.2, 30, tissue=tissue, perturbation=field).state for s in (first, second)]
    np.testing.assert_array_equal(ends[0][:, tissue.mask], ends[1][:, tissue.mask])
    np.testing.assert_array_equal(ends[0][:, ~tissue.mask], first[:, ~tissue.mask])


def test_a_full_mask_is_the_plain_medium():
    state = RANDOM.random((2, 9, 11))
    ends = [stepped(BARKLEY, state, 0.2, 30, tissue=t).state for t in (None, sd.Tissue(np.ones((9, 11))))]
    np.testing.assert_allclose(*ends, atol=1e-13)


def test_activation_times_give_the_speed_of_a_cubic_front():
    model, x = sd.Model({"u": "u*(1 - u)*(u - 0.2)", "v": "0"}, diffusion=(1, 0)), np.arange(0, 40, 0.1)
    state = np.tile(1 / (1 + np.exp((x - 8) / np.sqrt(2))), (2, 2, 1))
    times = stepped(model, state, 0.1, 20_000, 0.002, activation=0.5).activation_times[0]
    np.testing.assert_allclose(times[100:200], (x[100:200] - 8) / (0.6 / np.sqrt(2)), rtol=1e-3)
    assert np.isnan(times[[0, -1]]).all()


def test_filaments_are_found_as_curves(barkley_spiral):
    x, z = np.arange(-6, 6, 0.2), np.arange(0, 4, 0.2)
    state = barkley_spiral.scroll(x, x, z, centres=0.3j * z)
    (line,) = sd.Simulation(BARKLEY, state, 0.2, origin=(-6, -6, 0)).filaments()
    np.testing.assert_allclose(
        line[:, 0] + 1j * (line[:, 1] - 0.3 * line[:, 2]), barkley_spiral.tip_radius, atol=0.04
    )
    assert sorted(line[[0, -1], 2]) == pytest.approx([0, 3.8])
    state = barkley_spiral.scroll(x, x, z - 2, ring=3)
    (ring,) = sd.Simulation(BARKLEY, state, 0.2, origin=(-6, -6, -2)).filaments()
    np.testing.assert_array_equal(ring[0], ring[-1])
    np.testing.assert_allclose(np.hypot(*ring[:, :2].T), 3 + barkley_spiral.tip_radius, atol=0.04)
    assert sd.plot.filaments([ring]).name == "3d"


@pytest.mark.parametrize("shape", [(12, 13), (5, 6, 7)])
def test_a_saved_simulation_resumes_to_the_same_bits(shape, tmp_path):
    tissue, line = rough_tissue(shape), np.linspace(0, 3, 4)
    perturbation = sd.Resonant("u", 0.1, 2, region=sd.Spot(1)) + sd.Inhomogeneity(
        "b", sd.SampledMap(0.01 * np.eye(4), line, line)
    )
    state = np.where(tissue.mask, RANDOM.random((2, *shape)), np.nan)
    simulation = stepped(BARKLEY, state, 0.2, 7, tissue=tissue, perturbation=perturbation, activation=0.5)
    sd.save(simulation, tmp_path / "run.nc")
    copies = [sd.load(tmp_path / "run.nc"), pickle.loads(pickle.dumps(simulation))]
    for each in (simulation, *copies):
        each.step(20)
    for each in copies:
        assert each.t == simulation.t
        np.testing.assert_array_equal(each.state, simulation.state)
        np.testing.assert_array_equal(each.activation_times, simulation.activation_times)


def test_a_function_cannot_be_saved(tmp_path):
    simulation = sd.Simulation(
        BARKLEY, np.zeros((2, 4, 4)), 0.2, perturbation=sd.Diffusivity(lambda x, y: 1 + x)
    )
    with pytest.raises(sd.InputError, match=r"holds no code.*SampledMap"):
        sd.save(simulation, tmp_path / "run.nc")


@pytest.mark.parametrize("shape", [(12, 13), (5, 6, 7)])
def test_fields_and_filaments_are_exported(shape, tmp_path):
    meshio, tissue, state = pytest.importorskip("meshio"), rough_tissue(shape), RANDOM.random((2, *shape))
    sd.export(sd.Simulation(BARKLEY, state, 0.5, tissue=tissue, origin=(1, 2)), tmp_path / "fields.vtu")
    mesh = meshio.read(tmp_path / "fields.vtu")
    nodes = tuple(np.rint((mesh.points - (1, 2, 0)) / 0.5).astype(int).T[: len(shape)][::-1])
    np.testing.assert_array_equal(mesh.point_data["v"], state[1][nodes])
    assert np.ptp(mesh.points[mesh.cells[0].data], axis=1).max() == 0.5
    sd.export([np.eye(3), 2 * np.eye(3)], tmp_path / "lines.vtu")
    assert meshio.read(tmp_path / "lines.vtu").cells[0].data.tolist() == [[0, 1], [1, 2], [3, 4], [4, 5]]


@pytest.mark.parametrize(
    ("call", "text"),
    [
        (lambda: sd.Tissue(np.zeros((4, 4))), "no tissue"),
        (lambda: sd.Tissue(np.full((4, 4), 2)), "only True and False"),
        (lambda: sd.Tissue(fibres=(0, 0)), "zero length"),
        (
            lambda: sd.Tissue(np.eye(2), np.full((2, 2, 2), np.nan)),
            r"index \(0, 0\), inside the tissue, is not finite",
        ),
        (lambda: sd.Tissue(np.eye(3), np.ones((2, 2, 2))), "component last"),
        (lambda: sd.Tissue(across=0.5), "no fibres"),
        (lambda: sd.Tissue(fibres=(1, 0), across=0), "across must be positive"),
        (
            lambda: sd.Simulation(BARKLEY, np.zeros((2, 4, 5)), 1, tissue=sd.Tissue(np.ones((5, 4)))),
            r"\(5, 4\).*\(4, 5\)",
        ),
        (
            lambda: sd.Simulation(BARKLEY, np.full((2, 2, 2), np.nan), 1, tissue=sd.Tissue(np.eye(2))),
            "inside the tissue",
        ),
        (lambda: sd.Simulation(BARKLEY, np.broadcast_to(0.0, (2, 9000, 9000, 9000)), 1), "GB of memory"),
        (lambda: sd.Simulation(BARKLEY, np.zeros((2, 3, 3, 3)), 1, 0.2), "diffusion limit"),
        (lambda: sd.Simulation(BARKLEY, np.zeros((2, 3, 3, 3)), 1).tips(), "filaments"),
        (
            lambda: sd.Simulation(
                BARKLEY, np.zeros((2, 3, 3, 3)), 1, perturbation=sd.Thickness(lambda x, y: 1 + x)
            ),
            "mask",
        ),
    ],
)
def test_bad_tissue_is_explained(call, text):
    with pytest.raises(sd.InputError, match=text):
        call()
