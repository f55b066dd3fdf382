import numpy as np
import pytest

from erpsym.tables import table
from erpsym.tables.cells import time_unit
from erpsym.tables.reading import read_curve

T, Y = np.array([0, 0.5, 1.25, 2, 1500]), np.array([1, 0.75, 0.5, -0.125, 0.0625])
ROWS = [f"{t:g},{y:g}" for t, y in zip(T, Y, strict=True)]
BODY = "\n".join(ROWS) + "\n"
CLEAN = "time (µs),signal\n" + BODY
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


@pytest.fixture
def read(tmp_path):
    def call(content, **options):
        path = tmp_path / "curve"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_curve(path, **options)

    return call


SAME_CURVE = {
    **{
        f"encoding {x}": CLEAN.encode(x)
        for x in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")
    },
    **{f"delimiter {x!r}": CLEAN.replace(",", x) for x in ("\t", ";", " ", "    ", ", ", " | ")},
    **{f"line end {x!r}": CLEAN.replace("\n", x) for x in ("\r\n", "\r", "\n\n", ",\n", "\n,\n")},
    **{f"decimal comma {x!r}": EUROPEAN.replace(";", x) for x in (";", "\t", "  ")},
    "quoted decimal commas": '"' + EUROPEAN.strip().replace(";", '","').replace("\n", '"\n"') + '"',
    "thousands": EUROPEAN.replace("1500", "1.500,0"),
    "typographic minus": CLEAN.replace("-", "−"),
    "comments": "# run 7, 20 mK\n"
    + CLEAN.replace("\n2,", "\n# paused\n2,").replace("0.75", "0.75 # odd"),
    "commented header": "# time_us signal\n" + BODY,
    "instrument header": "Scope 3\nAOI: [0, 0, 1280, 1024]\n1024,768\nGain,2\n\n" + CLEAN,
    "row of units": "time,signal\nus,V\n" + BODY,
    "Origin": "Delay\tP\n\\g(m)s\tV\n\tsample A\n" + BODY.replace(",", "\t"),
    "LabVIEW": "t_us\tVoltage\tComment\n"
    + BODY.replace(",", "\t").replace("\n", "\tfirst run\n", 1),
    "footer": CLEAN + "end of data\n",
    "repeated header": CLEAN.replace("\n2,", "\ntime (µs),signal\n2,"),
    "time last": "P(t),delay / us\n"
    + "".join(",".join(row.split(",")[::-1]) + "\n" for row in ROWS),
    "index and labels": ",qubit,t_us,err,pop\n"
    + "".join(f"{i},q1,{row.replace(',', ',0.1,')}\n" for i, row in enumerate(ROWS)),
}


@pytest.mark.parametrize("form", SAME_CURVE)
def test_every_form_gives_the_same_curve(form, read):
    curve = read(SAME_CURVE[form])
    np.testing.assert_array_equal([curve.t, curve.signal], [T, Y])
    assert curve.time_unit == "µs"


def test_no_header(read):
    curve = read(BODY)
    np.testing.assert_array_equal([curve.t, curve.signal], [T, Y])
    assert curve.columns == {"time": "column 1", "signal": "column 2"} and curve.time_unit is None


def test_the_column_numbers_that_pandas_writes_are_not_a_point(read):
    curve = read("0,1\n" + "".join(f"{t},{y}\n" for t, y in zip(T, Y, strict=True)))
    np.testing.assert_array_equal([curve.t, curve.signal], [T, Y])
    assert "column numbers" in curve.notes[0]


@pytest.mark.parametrize(
    ("name", "unit"),
    [
        ("t [$\\mu$s]", "µs"),
        ("TimeNs", "ns"),
        ("T2 delay (ms)", "ms"),
        ("t1_us", "µs"),
        ("time in s", "s"),
    ]
    + [
        (x, None)
        for x in (
            "t (?s)",
            "t (10^-6 s)",
            "t (100 ns)",
            "t (us^2)",
            "rate (1/s)",
            "t / 1e-6 s",
            "times",
        )
    ],
)
def test_a_unit_is_named_only_if_it_stands_alone(name, unit):
    assert time_unit(name) == unit


def test_numpy_files(tmp_path):
    np.save(tmp_path / "rows.npy", np.c_[T, Y])
    np.save(tmp_path / "columns.npy", [T, Y])
    np.save(tmp_path / "fields.npy", np.rec.fromarrays([Y, T], names="y,t"))
    np.savez(tmp_path / "named.npz", signal=Y, time_ns=T, shots=1000, notes={"a": 1})
    np.savez_compressed(tmp_path / "plain.npz", T, Y)
    for path in tmp_path.iterdir():
        curve = read_curve(path)
        np.testing.assert_array_equal([curve.t, curve.signal], [T, Y])
    np.save(tmp_path / "objects.npy", np.array([{}, {}]))
    with pytest.raises(ValueError, match="never unpickled"):
        read_curve(tmp_path / "objects.npy")


@pytest.mark.parametrize(
    "row", ["3,", "3", ",0.1", "3,NaN", "#N/A,0.1", "n/a,n/a", "3,#DIV/0!", "3,9.9E37"]
)
def test_a_row_with_a_gap_is_kept_for_the_fit_to_count(row, read):
    curve = read(CLEAN.replace("\n2,", f"\n{row}\n2,"))
    assert curve.t.size == 6 and np.isnan(curve.t + curve.signal).sum() == 1


def test_columns_by_name_or_number_and_unused_ones_are_named(read):
    text = "t,raw (V),mean,err\n" + "".join(f"{row},7,0.1\n" for row in ROWS)
    assert "mean, err" in read(text).notes[0]
    assert read(text, signal="3", error="ERR").columns == {
        "time": "t",
        "signal": "mean",
        "error": "err",
    }
    assert read(text, signal="raw").columns["signal"] == "raw (V)"


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("t;y\n1,000;9,500\n2,000;7,250\n3,000;5,125\n", {}, "--decimal"),
        ("t;y\n900;901\n1.500;827\n3.000;700\n", {}, "--decimal"),
        ("0,0,1,0\n0,5,0,75\n1,0,0,5\n2,0,0,25\n", {}, "every cell is a whole number"),
        ("X_Value\ta\tb\n\t0.5\t0.9\n\t0.4\t0.7\n", {}, "does not hold the times"),
        ("t,y\n1us,90%\n2us,80%\n", {}, "line 2 is '1us,90%'"),
        ("t;y\n0,5;0.9\n1,5;0.7\n", {}, "mixes decimal marks"),
        ("time,signal\n0,0,1,0\n0,5,0,75\n1,0,0,5\n", {}, "commas mark decimals"),
        ("1,0.0,0.9\n2,0.5,0.7\n3,1.0,0.4\n", {}, "--time"),
        ("time,delay,y\n1,0.0,0.9\n2,0.5,0.7\n", {}, "--time"),
        (CLEAN.replace("0.75", "high"), {}, "line 3: 'high'"),
        (CLEAN.replace("\n0,", "\nabout 0,"), {}, "line 2 interrupts"),
        (CLEAN.replace("\n2,", "\noverload\n2,"), {}, "line 5 interrupts"),
        (CLEAN.replace("0.75", "0,75"), {}, "line 3 has 3 cells"),
        (CLEAN, {"signal": "sigal"}, "did you mean 'signal'"),
        (CLEAN, {"signal": "9"}, "from 1 to 2"),
        (CLEAN, {"signal": "1", "time": "1"}, "different columns"),
        ("", {}, "empty"),
        ("time_us,signal\n0.0,\n0.5,\n1.0,\n", {}, "signal column, 'signal', is empty"),
        ("time\n1\n2\n", {}, "no signal column"),
        ("0.9\n0.8\n0.6\n", {}, "no time column"),
        ('// run 7\n{"t": [0, 1], "y": [1, 0]}', {}, "begins with a comment"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), {}, "not a text table"),
        (b"PK\x03\x04broken", {}, "damaged"),
        (b"\x93NUMPY\x01\x00\x08\x00{'descr'", {}, "damaged"),
    ],
)
def test_doubtful_files_name_the_cause(content, options, message, read):
    with pytest.raises(ValueError, match=message):
        read(content, **options)


def test_a_signal_named_like_a_time_leaves_the_other_column_for_the_time(read):
    assert read("a,x\n" + BODY, signal="x").columns == {"time": "a", "signal": "x"}


def test_the_decimal_flag_settles_it(read):
    text = "t;y\n1,000;9,500\n2,000;7,250\n"
    assert (read(text, decimal=",").t[0], read(text, decimal=".").t[0]) == (1, 1000)


def test_large_files_are_refused_before_they_are_unpacked(read, tmp_path, monkeypatch):
    monkeypatch.setattr(table, "MAX_BYTES", 5000)
    np.savez_compressed(tmp_path / "packed.npz", np.zeros((9000, 2)))
    for content in (CLEAN * 200, (tmp_path / "packed.npz").read_bytes()):
        with pytest.raises(ValueError, match="larger than the limit"):
            read(content)
