import subprocess
import sys

import pytest

from erpsym.base.files import write_atomically

EXPORT = ["export", "--target", "c", "--quantity", "telegraph_fid", "-o"]


@pytest.mark.parametrize("name", ["/dev/stdout", "-", "link"])
def test_standard_output_is_appended_to(name, tmp_path):
    log = tmp_path / "log"
    log.write_text("earlier\n")
    (tmp_path / "link").symlink_to("/dev/stdout")
    with log.open("a") as stream:
        command = [sys.executable, "-m", "erpsym", *EXPORT, name]
        subprocess.run(command, cwd=tmp_path, stdout=stream, check=True)
    assert log.read_text().startswith("earlier\n/*") and "erp_sequence;" in log.read_text()
    assert sorted(path.name for path in tmp_path.iterdir()) == ["link", "log"]


@pytest.mark.parametrize(
    ("name", "message"),
    [("new/", "a folder"), ("", "a folder"), ("kept.c", "read-only"), ("loop.c", "loop"),
     ("loop.c/erp.c", "cannot write"), ("paired.c", "read-only")],
)  # fmt: skip
def test_what_cannot_be_written_is_refused_and_nothing_changes(
    name, message, run, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "loop.c").symlink_to("loop.c")
    for kept in (tmp_path / "kept.c", tmp_path / "paired.h"):
        kept.write_text("mine")
        kept.chmod(0o444)
    status, _, error = run(*EXPORT, name)
    assert status == 2 and message in error
    assert sorted(path.name for path in tmp_path.iterdir()) == ["kept.c", "loop.c", "paired.h"]
    assert (tmp_path / "kept.c").read_text() == "mine"


def test_a_link_to_a_file_is_followed(tmp_path):
    (tmp_path / "link").symlink_to("real")
    write_atomically(tmp_path / "link", "text")
    assert (tmp_path / "link").is_symlink() and (tmp_path / "real").read_text() == "text"
