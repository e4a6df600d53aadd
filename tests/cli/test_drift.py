import json

import pytest

from spiraldrift.cli.main import main
from spiraldrift.simulation.engine import Engine


def test_the_main_job(capsys):
    assert main(["drift", "barkley", "--json"]) == 0
    output = capsys.readouterr()
    result = json.loads(output.out)
    assert output.err == ""
    assert result["omega"] == pytest.approx(1.78387004, abs=1e-6)
    assert result["predicted"] == pytest.approx([-1.6129573e-2, 0.8387281e-2], rel=1e-5)
    assert result["measured"] == pytest.approx(result["predicted"], abs=2e-4)
    assert result["discrepancy"] < 0.01


@pytest.mark.parametrize("command", ["drift", "simulate --duration 5"])
def test_threads_holds_for_the_search_too(command, monkeypatch, tmp_path):
    used, advance = set(), Engine.advance
    monkeypatch.setattr(Engine, "advance", lambda self, *args: used.add(self.threads) or advance(self, *args))
    monkeypatch.chdir(tmp_path)
    assert main([*command.split(), "barkley", "--dx", "0.2", "--threads", "1"]) == 0
    assert used == {1}


def test_a_model_file_with_options_and_a_picture(tmp_path, capsys):
    model, picture = tmp_path / "fhn.toml", tmp_path / "drift.png"
    lines = ["diffusion = [1, 0]", "[formulas]", 'u = "(u - u^3/3 - v)/0.3"', 'v = "0.3*(u + beta - v/2)"']
    model.write_text("\r\n".join([*lines, "[parameters]", "beta = 0.5"]), encoding="utf-16")
    options = "--set beta=0.68 --perturbation gradient --amplitude -3e-4 --anticlockwise --dx 0.2 --tol 1e-3"
    assert main(["drift", str(model), *options.split(), "--plot", str(picture)]) == 0
    assert "predicted     vx = -2.833" in (text := capsys.readouterr().out)
    assert "vy = +3.919" in text
    assert picture.read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("arguments", "code", "text"),
    [
        ("barkly", 2, "Did you mean 'barkley'?"),
        ("barkley --set eps=0.02", 2, "Barkley has no parameter 'eps'. It has a, b and c."),
        ("barkley --set b", 2, "NAME=NUMBER"),
        ("barkley --amplitude nan", 2, "must be finite"),
        ("barkley --set b=0.3", 1, "NoSpiralError"),
        # These fail before that search does.
        ("barkley --set b=0.3 --perturbation gradient --target eps", 2, "no parameter 'eps'"),
        ("barkley --set b=0.3 --target w", 2, "no species 'w'"),
        ("barkley --set b=0.3 --dx 0", 2, "dx must be"),
        ("barkley --set b=0.3 --threads 0", 2, "threads must be"),
    ],
)
def test_errors_are_one_line(arguments, code, text, capsys):
    assert main(["drift", *arguments.split()]) == code
    output = capsys.readouterr()
    assert (output.out, output.err.count("\n")) == ("", 1)
    assert text in output.err
