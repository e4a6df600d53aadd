import subprocess
import sys
import warnings

import myokit
import numpy as np
import pytest
from myokit.formats import exporter

import spiraldrift as sd
from spiraldrift.cli.main import main

MMT = """[[model]]
name: Small cell
cell.V = -0.08
gate.n = 0.25
cell.K = 140

[engine]
time = 0 [s] bind time
    in [s]

[cell]
dot(V) = -(gate.g * gate.n * (V + 0.09) + g * V + i_stim)
    in [V]
g = 3
i_stim = if(engine.time % 1 < 0.002, -40, 0)
dot(K) = -0.5 * i_stim - (K - 130) / 2

[gate]
g = 2 * 50
dot(n) = (cell.V + 0.05) / (1 - exp(-(cell.V + 0.05) / 0.01)) * (1 - n) - n

[[script]]
raise SystemExit("never run")
"""

CELLML = """<?xml version="1.0" encoding="UTF-8"?>
<model name="small" xmlns="http://www.cellml.org/cellml/1.1#">
<units name="ms"><unit units="second" prefix="milli"/></units>
<units name="mV"><unit units="volt" prefix="milli"/></units>
<component name="cell">
  <variable name="t" units="ms" public_interface="out"/>
  <variable name="V" units="mV" initial_value="-80"/>
  <variable name="k" units="dimensionless" initial_value="-2"/>
  <math xmlns="http://www.w3.org/1998/Math/MathML"><apply><eq/>
    <apply><diff/><bvar><ci>t</ci></bvar><ci>V</ci></apply><apply><times/><ci>k</ci><ci>V</ci></apply>
  </apply></math>
</component>
<component name="slow">
  <variable name="t" units="second" public_interface="in"/>
  <variable name="y" units="dimensionless" initial_value="1"/>
  <math xmlns="http://www.w3.org/1998/Math/MathML"><apply><eq/>
    <apply><diff/><bvar><ci>t</ci></bvar><ci>y</ci></apply><apply><minus/><ci>y</ci></apply>
  </apply></math>
</component>
<connection>
  <map_components component_1="cell" component_2="slow"/><map_variables variable_1="t" variable_2="t"/>
</connection>
</model>
"""


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8", **options):
        path = tmp_path / ("cell.mmt" if "[[model]]" in text else "cell.cellml")
        path.write_text(text, encoding=encoding)
        return sd.Model.from_file(path, **options)

    return read


@pytest.mark.parametrize("version", ["mmt", "1.0", "1.1", "2.0"])
def test_rates_are_myokits(version, tmp_path):
    source, protocol, _ = myokit.load("example")
    path = tmp_path / "cell"  # The format is known by the text.
    if version == "mmt":
        myokit.save(path, source, protocol)
    else:
        exporter("cellml").model(str(path), source, protocol, version=version)
    model = sd.Model.from_file(path, diffusion=2e-3)
    names = [state.name() for state in source.states()]
    assert model.species[0] == "V"
    assert model.diffusion[0, 0] == model.diffusion.sum() == model.parameters["D"] == 2e-3
    for potential in (-95.0, -61.0, -20.0, 33.0):
        state = dict(zip(names, [potential, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 1e-3], strict=True))
        expected = dict(zip(names, source.evaluate_derivatives(list(state.values())), strict=True))
        rates = model.rates([state[name] for name in model.species])
        np.testing.assert_allclose(rates, [expected[name] for name in model.species], rtol=1e-12)


def test_units_stimulus_and_names(read):
    model = read(MMT)
    assert model.species == ("V", "n", "K")
    assert model.parameters == {"D": 1e-3, "cell_g": 3, "gate_g": 100}
    assert (model.units["time"], model.units["V"]) == ("ms", "mV")
    np.testing.assert_allclose(model.rates([-50, 0.25, 140]), [-0.85, -0.2425e-3, -5e-3], rtol=1e-12)
    notes = " ".join(model.notes)
    assert all(fact in notes for fact in ("cell.V", "cell.i_stim", "divided by 1000", "multiplied by 1000"))


def test_guesses_can_be_overridden(read):
    assert read(MMT, potential="K", potential_unit="mV").species[0] == "K"
    assert read(MMT, time_unit="ms").rates([-50, 0.25, 140])[2] == -5
    assert read(MMT, potential_unit="mV").rates([-0.05, 0.25, 140])[0] == pytest.approx(-0.85e-3)
    assert "gate_g" not in read(MMT, stimulus=["i_stim", "gate.g"]).parameters
    with pytest.raises(sd.UnknownNameError, match="Did you mean 'i_stim'"):
        read(MMT, stimulus="istim")
    with pytest.raises(sd.FileFormatError, match=r"depend on time, through cell\.i_stim"):
        read(MMT, stimulus=[])


def test_a_pulse_with_no_telling_name_is_found(read):
    assert read(MMT.replace("i_stim", "kick")).formulas == read(MMT).formulas


def test_a_clamp_that_is_switched_off_is_left_out(read):
    clamped = MMT.replace("(K - 130)", "(K - if(clamp > 0, engine.time, 130))").replace(
        "g = 3", "g = 3\nclamp = 0"
    )
    assert read(clamped).formulas == read(MMT).formulas
    with pytest.raises(sd.FileFormatError, match="depend on time"):
        read(clamped.replace("clamp = 0", "clamp = 1"))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_each_component_keeps_its_own_clock(read, encoding):
    np.testing.assert_allclose(read(CELLML, encoding).rates([3, 5]), [-6, -5e-3], rtol=1e-14)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "is empty"),
        (CELLML[:400], "not valid XML"),
        ("<!DOCTYPE html><html>", "web page"),
        ("<sbml/>", "not CellML"),
        (CELLML.replace(' initial_value="-2"', ""), r"need cell\.k, to which the file gives no value"),
        (CELLML.replace(' initial_value="1"', ""), r"need slow\.y"),
        (CELLML.replace("<model", '<!DOCTYPE model [<!ENTITY e SYSTEM "other.txt">]><model'), "entity"),
        (CELLML.replace("<units", "<import/><units", 1), "imports are never followed"),
        (MMT.replace("g = 3", "g = 3 +"), "not valid mmt on line"),
        (MMT.replace("g = 3", "g = 1 / 0"), r"cell\.g is not a finite"),
        (MMT.replace("in [V]", "in [mol]"), "No one state stands out"),
    ],
    ids=range(11),
)
def test_a_file_that_cannot_be_used_gets_the_cause(read, text, cause):
    with pytest.raises(sd.FileFormatError, match=cause):
        read(text)


def test_a_document_type_is_not_loaded(read, tmp_path):
    (definition := tmp_path / "other.dtd").write_text("not a DTD")
    assert read(CELLML.replace("<model", f'<!DOCTYPE model SYSTEM "{definition}"><model')) == read(CELLML)


def test_myokit_still_warns_its_other_users(read):
    read(CELLML)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        myokit.formats.cellml.v1.parse_string(CELLML.replace(' initial_value="-2"', "").encode())
    assert "No value set" in str(caught[0].message)


def test_it_is_stored_and_loaded_without_myokit(read, tmp_path):
    sd.save(model := read(MMT), tmp_path / "cell.nc")
    assert sd.load(tmp_path / "cell.nc") == model
    script = """import sys; sys.modules["myokit"] = None
import spiraldrift as sd
print(sd.load("cell.nc").species)
sd.Model.from_file("cell.mmt")"""
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True)
    assert done.stdout.strip() == "('V', 'n', 'K')"
    assert "spiraldrift[cellml]" in done.stderr


def test_the_command_prints_the_guesses(read, tmp_path, capsys):
    read(MMT)
    assert main(["drift", str(tmp_path / "cell.mmt"), "--time-unit", "ms", "--set", "cellg=1"]) == 2
    error = capsys.readouterr().err
    assert "note: The file's time was read as ms" in error
    assert "Did you mean 'cell_g'" in error
