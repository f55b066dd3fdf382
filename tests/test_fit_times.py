"""Results are in total time from the start of the decay, whatever the file's times count."""

import json
import re

import numpy as np
import pytest

COUNTS = np.repeat([0, 1, 4, 16], 25)
DECAY_TIMES = 10 * (1 + COUNTS) ** 0.6
TOTAL = np.tile(np.linspace(0, 2.5, 25), 4) * DECAY_TIMES
SIGNAL = np.random.default_rng(0).normal(np.exp(-((TOTAL / DECAY_TIMES) ** 2)), 0.005)


@pytest.fixture
def fit(run, tmp_path):
    def call(header, columns, options):
        np.savetxt(tmp_path / "raw.dat", np.transpose(columns), header=header)
        return run("fit", tmp_path / "raw.dat", *options.split())

    return call


@pytest.mark.parametrize(("time_is", "per_pulse"), [("spacing", 1), ("half-spacing", 2)])
@pytest.mark.parametrize("origin", [0, 0.37])
def test_every_convention_gives_the_total_time(time_is, per_pulse, origin, fit):
    delays = origin + TOTAL / np.maximum(per_pulse * COUNTS, 1)
    options = f"--model gaussian --pulses N --time-is {time_is} --origin {origin}"
    result = json.loads(fit("N tau y", [COUNTS, delays, SIGNAL], f"{options} --json")[1])
    found = [curve["parameters"]["T"]["value"] for curve in result["curves"]]
    np.testing.assert_allclose(found, np.unique(DECAY_TIMES), rtol=0.02)
    assert (result["curves"][0]["time_is"], result["curves"][0]["origin"]) == (time_is, origin)
    assert not result["notes"]
    assert (
        f"total time = {16 * per_pulse} ×" in fit("N tau y", [COUNTS, delays, SIGNAL], options)[1]
    )


@pytest.mark.parametrize("model", ["gaussian", "telegraph"])
def test_the_flag_is_named_for_tau_and_for_a_decay_time_that_falls(model, fit):
    delays = TOTAL / np.maximum(2 * COUNTS, 1)
    options = f"--model {model} --pulses N"
    assert re.search("falls from .* --time-is", fit("N t y", [COUNTS, delays, SIGNAL], options)[1])
    assert re.search(
        "'tau_us' .* --time-is", fit("N tau_us y", [COUNTS, TOTAL, SIGNAL], options)[1]
    )
    assert "--time-is" not in fit("N t y", [COUNTS, TOTAL, SIGNAL], options)[1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--time-is spacing", "needs the number of pulses"),
        ("--time-is spacing --sequence udd:4", "give total times"),
        ("--origin nan", "--origin"),
        ("--origin 99", "leave 0 of 25 rows"),
    ],
)
def test_a_conversion_without_meaning_is_refused(options, message, fit):
    status, _, error = fit("t y", [TOTAL[:25], SIGNAL[:25]], options)
    assert status == 2 and message in error


@pytest.mark.parametrize(("convention", "factor"), [("", 1), ("--time-is half-spacing", 8)])
def test_the_advice_on_a_late_start_is_in_the_times_of_the_file(convention, factor, fit):
    t = np.arange(150) / 50
    y = np.random.default_rng(1).normal(np.exp(-(abs(2 * t - 0.6) ** 1.5)) * (t >= 0.3), 0.005)
    options = f"--model stretched --sequence cpmg:4 {convention}"
    advice = re.search(r"--origin [\d.]+", fit("t y", [t, y], options)[1])[0]
    found = json.loads(fit("t y", [t, y], f"{options} {advice} --json")[1])["parameters"]
    assert found["T"]["value"] == pytest.approx(0.5 * factor, abs=0.01 * factor)
