import numpy as np
import pytest
from scipy.io import savemat

from simulator.recordings.files.readings import read_readings

VALUES = np.array([3.0, 1.5, 4.0, 1.0])


def read(path, variable=None, *columns):
    return read_readings(path, variable, columns, lambda shape: False)[0].tolist()


def test_the_one_array_among_scalars_and_text_is_found(tmp_path):
    np.savez(tmp_path / "a.npz", y=VALUES[:, None], gain=2, note="two words")
    savemat(tmp_path / "a.mat", {"y": VALUES, "gain": 2, "note": "two words"})
    savemat(tmp_path / "old.mat", {"y": VALUES}, format="4")
    savemat(tmp_path / "struct.mat", {"scan": {"y": VALUES, "gain": 2}})
    np.save(tmp_path / "a.npy", VALUES.astype(">f4"))
    assert [read(path) for path in tmp_path.iterdir()] == [VALUES.tolist()] * 5


def test_several_variables_are_named_and_never_guessed(tmp_path):
    savemat(path := tmp_path / "a.mat", {"y": VALUES, "t": np.c_[VALUES, 2 * VALUES]})
    with pytest.raises(ValueError, match=r"y \(1×4\), t \(4×2\).*--var"):
        read(path)
    with pytest.raises(ValueError, match=r"Unknown variable 'Y'.*Did you mean 'y'"):
        read(path, "Y")
    assert read(path, "t", "2") == (2 * VALUES).tolist()


@pytest.mark.parametrize(
    ("array", "message"),
    [
        (np.array([1, None]), "Python objects"),
        (VALUES * 1j, "not real numbers"),
        (np.array([1, 2, np.nan]), "NaN or infinity, first in row 3"),
        (np.ones((2, 2, 2)), "a list or a table"),
    ],
)
def test_what_is_no_list_of_readings_is_refused(tmp_path, array, message):
    np.save(tmp_path / "a.npy", array)
    with pytest.raises(ValueError, match=message):
        read(tmp_path / "a.npy")


@pytest.mark.parametrize("suffix", [".npy", ".npz", ".mat"])
def test_a_cut_file_is_refused(tmp_path, suffix):
    path, values = tmp_path / f"a{suffix}", np.arange(100.0)
    {".npy": np.save, ".npz": np.savez, ".mat": lambda p, v: savemat(p, {"y": v})}[suffix](path, values)
    path.write_bytes(path.read_bytes()[:500])
    with pytest.raises(ValueError, match="cut short"):
        read(path)


def test_a_huge_array_is_refused_from_its_header(tmp_path):
    with (tmp_path / "a.npy").open("wb") as file:
        np.lib.format.write_array_header_1_0(
            file, {"descr": "<f8", "fortran_order": False, "shape": (10**12,)}
        )
    with pytest.raises(ValueError, match="the limit is"):
        read(tmp_path / "a.npy")


def test_an_hdf5_mat_file_gets_its_cure(tmp_path):
    (tmp_path / "a.mat").write_bytes(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    with pytest.raises(ValueError, match="-v7"):
        read(tmp_path / "a.mat")
