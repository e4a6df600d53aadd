import csv
import json
from dataclasses import replace

import pytest

from spiraldrift.cli.main import main
from spiraldrift.paper import limits, measurements
from spiraldrift.paper.pieces import Workspace
from spiraldrift.paper.report import quoted_rows, shortfalls
from spiraldrift.paper.reproduce import reproduce
from spiraldrift.paper.settings import FHN, FULL, QUICK, Grids

TINY = replace(
    QUICK,
    grids={FHN: Grids(0.4, 0.4, (0.26, 0.23, 0.2, 0.16), (0.16, 0.14, 0.12, 0.1))},
    turns=6,
    figures=(3,),
)


def test_an_interrupted_run_carries_on_and_reports(tmp_path, fhn_spiral, monkeypatch):
    def interrupt(*arguments, **options):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(measurements, "compare", interrupt)
        with pytest.raises(KeyboardInterrupt):
            reproduce(Workspace(tmp_path, TINY, 1, {FHN: fhn_spiral}))
    assert [path.name for path in tmp_path.iterdir()] == ["pieces"]
    work = Workspace(tmp_path, TINY, 1, {FHN: fhn_spiral})
    damaged = work.path(limits.pieces(TINY)[0])
    damaged.write_bytes(damaged.read_bytes()[:200])

    result = reproduce(work)
    assert (result["reused"], result["computed"]) == (3, 9)
    with open(tmp_path / "table1.csv", encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    report = (tmp_path / "report.md").read_text(encoding="utf-8")
    for row, force, printed in zip(
        rows, (3.278772, -1.066848, 0.246794), (3.2795, -1.0673, 0.2474), strict=True
    ):
        assert float(row["spectral"]) == pytest.approx(force, rel=2e-5)
        assert float(row["paper_theory"]) == printed
        for name in ("theory", "simulation"):
            assert abs(float(row[name]) - force) < float(row[f"{name}_error"]) < 0.05
            assert f"{float(row[name]):.6f} ±" in report
    assert len((tmp_path / "figure3.csv").read_text().splitlines()) == 1 + 3 * 8
    assert (tmp_path / "figure3.png").read_bytes().startswith(b"\x89PNG")
    assert json.loads(json.dumps(result)) == result
    for other in (replace(TINY, name="full"), replace(TINY, tol=1e-6)):
        assert not any(Workspace(tmp_path, other).stored(piece) for piece in limits.pieces(TINY))


def test_a_quoted_number_is_set_beside_ours():
    (row,) = quoted_rows({"c Fx": 96.84, "c simulated Fx": 97.71})
    assert (row["paper"], row["ours"], row["difference"]) == (48.42, 96.84, -0.5)
    assert "simulation gives 97.7." in row["reason"]


def test_missed_aims_are_named():
    table = [{"force": "F", "discrepancy": 0.002}]
    orbit = [{"behaviour": "orbits", "quantity": "speed", "predicted": -1.0, "simulated": 1.0}]
    assert shortfalls(QUICK, table, []) == []
    assert [text[:30] for text in shortfalls(FULL, table, orbit)] == [
        "F: theory and simulation diffe",
        "The spiral that orbits: its sp",
    ]


def test_a_folder_that_cannot_be_made_is_refused_before_the_work(tmp_path, capsys):
    (tmp_path / "file").touch()
    assert main(["reproduce", "--out", str(tmp_path / "file")]) == 2
    assert "Name another folder" in capsys.readouterr().err


@pytest.mark.slow
def test_the_quick_run_is_complete(tmp_path, capsys):
    assert main(["reproduce", "--quick", "--json", "--out", str(tmp_path)]) == 0
    result = json.loads(capsys.readouterr().out)
    assert (len(result["table"]), len(result["quoted"]), result["warnings"]) == (6, 11, [])
    for number, panels in enumerate(("ab", "abcdef", "abcdef", "abcdefghi", "abcdefghi"), 1):
        with open(tmp_path / f"figure{number}.csv", encoding="utf-8") as file:
            assert {row["panel"] for row in csv.DictReader(file)} == set(panels)


@pytest.mark.slow
def test_the_full_table_meets_its_aim(tmp_path):
    table = reproduce(Workspace(tmp_path, replace(FULL, figures=(3,))))["table"]
    assert [row["discrepancy"] < 1e-3 for row in table] == [True] * 6
