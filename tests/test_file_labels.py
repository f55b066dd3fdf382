"""What a file states about its axes, units and missing values is never guessed again."""

import json
import sys
from itertools import count

import h5py
import netCDF4
import numpy as np
import openpyxl
import pytest
import scipy.io

from erpsym.tables import table
from erpsym.tables.reading import read_curve

SEEDS = range(3)
NETCDF = ("NETCDF4", "NETCDF3_CLASSIC", "NETCDF3_64BIT_DATA")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "curve"


def curve(seed, size=12):
    rng = np.random.default_rng(seed)
    return np.arange(size) * rng.uniform(1.5, 3), rng.normal(size=size)


def holds(path, t, y, **asked):
    found = read_curve(path, **asked)
    np.testing.assert_allclose([found.t, found.signal], [t, y], rtol=1e-6)
    return found


def save_labelled(form, path, variables):
    """Each variable is its axes and values. One that is named after its axis is a coordinate."""
    if form == "JSON":
        parts = {x: {"dims": dims, "data": y.tolist()} for x, (dims, y) in variables.items()}
        path.write_text(json.dumps(parts))
    elif form == "HDF5":
        with h5py.File(path, "w") as file:
            file.update({name: values for name, (_, values) in variables.items()})
            for name, (dims, _) in variables.items():
                for side, axis in enumerate(dims if dims != [name] else ()):
                    file[axis].make_scale()
                    file[name].dims[side].attach_scale(file[axis])
    else:
        with netCDF4.Dataset(path, "w", format=form) as file:
            for name, (dims, values) in variables.items():
                if dims == [name]:
                    file.createDimension(name, values.size)
                file.createVariable(name, "d", dims)[:] = values


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("form", [*NETCDF, "HDF5", "JSON"])
def test_variables_are_paired_only_along_a_shared_axis(form, seed, path):
    (a, first), (b, second) = curve(seed), curve(seed + 10)
    variables = {"a": (["a"], a), "b": (["b"], b), "p": (["a"], first), "s": (["b"], second)}
    save_labelled(form, path, variables)
    holds(path, a, first, signal="p")
    holds(path, b, second, time="b")
    with pytest.raises(ValueError, match="different axes"):
        read_curve(path, time="b", signal="p")
    with pytest.raises(ValueError, match=r"could be the time \(a, b\)"):
        read_curve(path)


@pytest.mark.parametrize("others", [5, 12, 20])
@pytest.mark.parametrize("form", [*NETCDF, "HDF5", "JSON"])
def test_a_map_is_cut_along_its_time_whatever_its_shape(form, others, path):
    t, y = curve(others)
    flux = np.arange(1.0, others + 1)
    for dims, values in (
        (["flux", "time"], np.outer(flux, y)),
        (["time", "flux"], np.outer(y, flux)),
    ):
        axes = {"flux": (["flux"], flux), "time": (["time"], t)}
        save_labelled(form, path, axes | {"pop": (dims, values)})
        holds(path, t, 3 * y, signal="pop.3")


@pytest.mark.parametrize("form", NETCDF)
@pytest.mark.parametrize(
    ("attributes", "stored"),
    [
        ({}, np.ma.masked),
        ({"valid_range": np.int16([-99, 99])}, 100),
        ({"valid_min": np.int16(-99)}, -100),
        ({"missing_value": np.int16([77, 88])}, 88),
    ],
)
def test_netcdf_masks_and_packing(form, attributes, stored, path, monkeypatch):
    t = np.arange(0.0, 12, 2)
    with netCDF4.Dataset(path, "w", format=form) as file:
        file.createDimension("t", t.size)
        file.createVariable("t", "d", ["t"])[:] = t
        signal = file.createVariable("y", "i2", ["t"])
        signal[:] = t
        signal[2] = stored
        signal.setncatts(attributes | {"scale_factor": 0.5, "add_offset": 1.0})
    if form == "NETCDF3_CLASSIC":  # this needs no extra
        monkeypatch.setitem(sys.modules, "netCDF4", None)
        monkeypatch.setitem(sys.modules, "h5py", None)
    holds(path, t, np.where(t == 4, np.nan, 1 + t / 2))


def save_matlab_73(path, variables):
    """As MATLAB does: transposed, with the elements of cells and struct arrays as references."""
    numbers = count()

    def references(values):
        found = [put(file.require_group("#refs#"), str(next(numbers)), x).ref for x in values.flat]
        return np.array(found, h5py.ref_dtype).reshape(values.shape).T

    def put(group, name, value):
        value = np.atleast_2d(value)
        if value.dtype.names:
            struct = group.create_group(name)
            struct.update({field: references(value[field]) for field in value.dtype.names})
            return struct
        group[name] = references(value) if value.dtype.hasobject else value.T
        group[name].attrs["MATLAB_class"] = np.bytes_("cell" if value.dtype.hasobject else "double")
        return group[name]

    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in variables.items():
            put(file, name, value)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")


def struct_array(*records):
    return np.array(list(records), [("t", object), ("y", object)])


@pytest.mark.parametrize(
    ("layout", "signal"),
    [
        (lambda t, y: {"t": t, "pop": np.outer(y, np.arange(t.size))}, "pop.2"),
        (lambda t, y: {"d": struct_array(*zip(t, y, strict=True))}, None),
        (lambda t, y: {"d": struct_array((2 * t, 2 * y), (t, y))}, "d.2.y"),
        (lambda t, y: {"c": np.c_[t, y].astype(object)}, None),
        (lambda t, y: {"c": np.fromiter([t, y], object)}, None),
    ],
)
def test_both_versions_of_a_matlab_file_agree(layout, signal, path):
    t, y = curve(0)
    scipy.io.savemat(path, layout(t, y), appendmat=False)
    older = holds(path, t, y, signal=signal)
    save_matlab_73(path, layout(t, y))
    assert holds(path, t, y, signal=signal).columns == older.columns


def test_a_square_matrix_without_labels_names_its_other_reading(tmp_path):
    t, y = curve(0)
    np.savez(tmp_path / "map.npz", t=t, pop=np.outer(np.arange(t.size), y))
    assert "--signal pop.row1" in holds(tmp_path / "map.npz", t, y, signal="pop.row2").notes[0]


@pytest.mark.parametrize("seed", SEEDS)
def test_the_index_of_a_pandas_table_is_an_axis(seed, path):
    t, y = curve(seed)
    index = t.tolist()
    rows = [{"p": x, "pump": 3.0 * i} for i, x in enumerate(y.tolist())]
    for form in (
        {"columns": ["p", "pump"], "index": index, "data": [list(x.values()) for x in rows]},
        {x: {time: row[x] for time, row in zip(index, rows, strict=True)} for x in rows[0]},
        dict(zip(index, rows, strict=True)),
        {"name": "p", "index": index, "data": y.tolist()},
        dict(zip(index, y.tolist(), strict=True)),
    ):
        path.write_text(json.dumps(form))
        holds(path, t, y)


def test_cells_are_values_and_a_hidden_sheet_must_be_asked_for(path):
    t, y = curve(0)
    book = openpyxl.Workbook()
    for sheet, scale in ((book.active, 2), (book.create_sheet("new"), 1)):
        sheet.append(["# run", "t", "remark", "y"])
        for time, value in zip(t, y, strict=True):
            sheet.append(["#7", scale * time, "see # 3", scale * value])
    book.active.sheet_state = "hidden"
    book.active = 1
    book.save(path)
    holds(path, t, y)
    holds(path, 2 * t, 2 * y, signal="Sheet.y")


@pytest.mark.parametrize(("stored", "unit", "scale"), [("us", "µs", 1), ("m", "s", 60)])
def test_a_duration_brings_its_unit(stored, unit, scale, tmp_path):
    np.savez(tmp_path / "t.npz", y=[1, 0.5, 0.7], x=np.array([0, 3, "NaT"], f"m8[{stored}]"))
    assert holds(tmp_path / "t.npz", [0, 3 * scale, np.nan], [1, 0.5, 0.7]).time_unit == unit


def test_an_unused_array_does_not_count_against_the_limit(tmp_path, monkeypatch):
    t, y = curve(0)
    arrays = {"shots": np.random.default_rng(0).random(9000), "t": t, "y": y}
    np.savez(tmp_path / "a.npz", **arrays)
    scipy.io.savemat(tmp_path / "a.mat", arrays)
    scipy.io.savemat(tmp_path / "packed.mat", arrays, do_compression=True)
    save_matlab_73(tmp_path / "new.mat", arrays)
    for form in ("HDF5", *NETCDF):
        labelled = {"shots": (["shots"], arrays["shots"]), "t": (["t"], t), "y": (["t"], y)}
        save_labelled(form, tmp_path / form, labelled)
    monkeypatch.setattr(table, "MAX_BYTES", 50_000)
    for path in tmp_path.iterdir():
        assert "once unpacked: shots" in holds(path, t, y).notes[0]


def test_a_link_in_a_netcdf_file_is_not_followed(path, tmp_path):
    t, y = curve(0)
    save_labelled("NETCDF4", tmp_path / "other", {"t": (["t"], t), "y": (["t"], y)})
    save_labelled("NETCDF4", path, {"t": (["t"], t)})
    with h5py.File(path, "a") as file:
        file["y"] = h5py.ExternalLink(str(tmp_path / "other"), "y")
    with pytest.raises(ValueError, match="needs two numeric columns"):
        read_curve(path)


@pytest.mark.parametrize("seed", range(12))
def test_a_curve_is_never_taken_for_the_time(seed, path):
    rng = np.random.default_rng(seed)
    decays = np.exp(-np.outer(np.linspace(0, 4, 50), rng.uniform(0.05, 2, 3)))
    np.savetxt(path, rng.normal(rng.choice([-1, 1]) * decays, rng.choice([0, 1e-3, 0.05])))
    with pytest.raises(ValueError, match="--time"):
        read_curve(path)


def test_numbered_columns_keep_their_own_times(path):
    (a, first), (b, second) = curve(0), curve(1)
    np.savetxt(path, np.c_[a, b, first, second], header="delay_q1 delay_q2 y_q1 y_q2")
    holds(path, b, second, time="delay_q2")
    holds(path, b, second, signal="y_q2")


@pytest.mark.parametrize(
    "header", ["flux,T2_us", "N,T2* (µs)", "time_h,t1_ns", "x,T_phi [ms]", "bias (mV),y"]
)
def test_a_table_of_results_is_refused(header, path):
    np.savetxt(
        path, np.transpose(curve(0)), "%f", ",", header=header, comments="", encoding="utf-8"
    )
    with pytest.raises(ValueError, match="not a decay"):
        read_curve(path)


@pytest.mark.parametrize("header", ["t1_us,signal", "delay,T1", "T2 delay (ms),y"])
def test_a_sweep_may_be_named_after_what_it_measures(header, path):
    np.savetxt(path, np.transpose(curve(0)), delimiter=",", header=header, comments="")
    holds(path, *curve(0))


@pytest.mark.parametrize("seed", SEEDS)
def test_a_magnitude_in_decibels_is_made_linear(seed, path):
    t, real = curve(seed)
    z = real + 1j * curve(seed + 10)[1]
    columns = np.c_[t, 20 * np.log10(abs(z)), np.angle(z, deg=True)]
    np.savetxt(path, columns, header="t mag_dB phase_deg")
    holds(path, t, z, quadrature="phase_deg")
    holds(path, t, abs(z))
