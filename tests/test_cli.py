import json
import subprocess
import sys

import numpy as np
import pytest

import erpsym
from erpsym.cli.main import cli

BAND = ("--n", "1", "--gamma-min", "5e-7", "--gamma-max", "0.5")


@pytest.mark.parametrize("command", cli.commands)
def test_help_has_an_example(command, run):
    status, out, _ = run(command, "--help")
    assert status == 0 and f"  erpsym {command}" in out


@pytest.mark.parametrize(
    "line",
    [
        "verfy",
        "verify C99",
        "derive",
        "derive spectum",
        "derive spectrum --n many",
        "derive spectrum --format word",
        "limits spectrum --n 1e9",
        "eval spectrum --omega 1",
        "eval spectrum --t 1",
        "eval effective_rate --n 1 --gamma-min 2 --gamma-max 1",
        "eval telegraph_coherence --v 1 --gamma 1 --t -1",
        "eval telegraph_coherence --v 1 --gamma 1 --t 0:1",
        "eval telegraph_coherence --v 1 --gamma 1 --t log:0:1:5",
        "eval telegraph_coherence --v 1 --gamma 1 --t 0:1:1e12",
        "eval telegraph_coherence --v 1 --gamma 1 --t 1 --digits 0",
        "export --target fortran",
        "export --target numpy -o .",
        "fit missing.csv",
        "fit missing.csv --fix T",
    ],
)
def test_bad_input_is_one_plain_line(line, run):
    status, out, err = run(*line.split())
    assert (status, out, err.count("\n")) == (2, "", 1) and err.startswith("erpsym: ")


@pytest.mark.parametrize("n", [None, "2.5", "3"])
def test_python_output_rebuilds_the_expression(n, run):
    namespace = {}
    exec(run("derive", "spectrum", "--format", "python", *(("--n", n) if n else ()))[1], namespace)
    assert (namespace["spectrum"] - erpsym.derive("spectrum", n).expr).expand() == 0


def test_eval_writes_every_combination(run, tmp_path):
    file = tmp_path / "out" / "grid.csv"
    assert (
        run(
            "eval",
            "coherence",
            *BAND,
            "--sigma",
            "1,5",
            "--t",
            "log:0.1:10:3",
            "--sequence",
            "0.3,0.8",
            "-o",
            file,
        )[0]
        == 0
    )
    table = np.genfromtxt(file, delimiter=",", names=True)
    expected = erpsym.Band(1, table["sigma"], 5e-7, 0.5).coherence(table["t"], [0.3, 0.8])
    assert table.size == 6
    np.testing.assert_allclose(table["coherence"], expected, rtol=1e-12)


def test_json_outputs(run):
    limits = json.loads(run("limits", "spectrum", "--n", "2", "--json")[1])["quantities"][0]
    assert [x["regime"] for x in limits["asymptotes"] if x["holds"]] == ["below", "inside", "above"]
    assert json.loads(run("derive", "correlation_time", "--json")[1])["steps"]
    rows = json.loads(run("eval", "correlation", *BAND, "--tau", "0,nan", "--json")[1])["rows"]
    assert rows == [[0, 1], [None, None]]


def test_figures(run, tmp_path):
    status, _, err = run("figures", tmp_path)
    assert status == 0 and len(list(tmp_path.glob("figure-?.png"))) == 9 and "not available" in err


def test_generate_finds_stale_and_orphaned_files(run, tmp_path, monkeypatch):
    monkeypatch.setattr("erpsym.cli.files.judged", lambda: erpsym.verify("35", "C9"))
    assert [run("generate", tmp_path, *flag)[0] for flag in (["--check"], [], ["--check"])] == [
        1,
        0,
        0,
    ]
    (tmp_path / "mine.txt").write_text("kept")
    assert run("generate", tmp_path, "--check")[0] == 1
    assert run("generate", tmp_path)[0] == 0 and (tmp_path / "mine.txt").exists()


def test_a_missing_extra_is_named(run, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    status, _, err = run("figures", tmp_path)
    assert status == 2 and ".[plot]" in err


def test_the_module_runs():
    output = subprocess.check_output([sys.executable, "-m", "erpsym", "--version"], text=True)
    assert erpsym.__version__ in output
