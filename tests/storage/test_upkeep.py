import numpy as np
import pytest

from tests.storage.helpers import contents, known, record_run, vintages
from vintagecast.storage.bundle import Bundle
from vintagecast.storage.clean import clean
from vintagecast.storage.errors import StorageError
from vintagecast.storage.store import ImportedFile
from vintagecast.storage.verify import find_damage, forget_damage
from vintagecast.storage.workspace import Workspace

DATA = [vintages([("2020-01-01", "2020-02-01", 1)])]
FILE = ImportedFile("gdp.csv", "ab")
FIT = Bundle({}, arrays={"draws": np.arange(100.0)})
FAULTS = ["missing", "truncated", "altered"]


def harm(folder, fault):
    (path,) = folder.iterdir()
    content = bytearray(path.read_bytes())
    content[len(content) // 2] ^= 1
    path.unlink()
    if fault != "missing":
        path.write_bytes(content if fault == "altered" else content[:-5])
    return path


@pytest.mark.parametrize("fault", FAULTS)
def test_a_damaged_series_is_never_read_and_its_remedy_works(workspace, fault):
    workspace.store.add(DATA, files=[FILE])
    assert find_damage(workspace) == []
    path = harm(workspace.path / "vintages", fault)
    for use in (lambda: workspace.store.state().history("gdp"), lambda: workspace.store.add(DATA)):
        with pytest.raises(StorageError, match="vintagecast verify"):
            use()
    (damage,) = find_damage(workspace)
    assert (damage.kind, damage.name, damage.file, damage.fault) == ("series", "gdp", path, fault)
    assert "--repair`; then import gdp.csv again" in damage.remedy
    assert [damage.file for damage in forget_damage(workspace)] == [path]
    assert (workspace.path / "damaged" / path.name).exists() == (fault != "missing")
    assert not workspace.store.has_imported(FILE)
    workspace.store.add(DATA, files=[FILE])
    assert known(workspace.store.state(), "2020-02-01") == {"2020-01": 1}
    assert find_damage(workspace) == []


@pytest.mark.parametrize("fault", FAULTS)
def test_a_damaged_fit_reads_as_missing_until_it_is_saved_again(workspace, fault):
    workspace.fits.save("key", FIT)
    harm(workspace.path / "fits", fault)
    fits = Workspace(workspace.path).fits
    assert (fits.existing(["key"]), fits.load("key")) == (set(), None)
    assert [(damage.kind, damage.fault) for damage in find_damage(workspace)] == [("fit", fault)]
    fits.save("key", FIT)
    assert fits.load("key").arrays["draws"][99] == 99
    assert find_damage(workspace) == []


def test_a_damaged_reply_is_found_and_forgotten(workspace):
    workspace.pulls.keep_reply("ecb:X", "data/X", b"reply")
    harm(workspace.path / "replies", "altered")
    assert [damage.name for damage in forget_damage(workspace)] == ["data/X"]
    assert (find_damage(workspace), workspace.pulls.replies()) == ([], [])


def test_a_damaged_catalog_is_found(tmp_path):
    Workspace(tmp_path).store.add(DATA)
    content = (tmp_path / "catalog.sqlite").read_bytes()
    (tmp_path / "catalog.sqlite").write_bytes(content[:-4096] + bytes(4096))
    with pytest.raises(StorageError, match="damaged"):
        find_damage(Workspace(tmp_path))


def test_clean_frees_only_what_no_kept_run_needs(workspace):
    workspace.store.add(DATA)
    keys = {"old", "shared", "new", "other study", "unfinished", "of no run"}
    for key in keys:
        workspace.fits.save(key, FIT)
    old = record_run(workspace, ["old", "shared"])
    other = record_run(workspace, ["other study"], study="b.toml")
    record_run(workspace, ["shared", "new"])
    last = record_run(workspace, ["unfinished"], failed=True)
    (workspace.path / "vintages" / ("0" * 32 + ".partial")).write_bytes(b"half")
    (workspace.path / "fits" / "notes.parquet").write_bytes(b"the user's own")

    before = contents(workspace.path)
    foreseen = clean(workspace, dry_run=True)
    assert contents(workspace.path) == before
    assert clean(workspace) == foreseen
    assert (foreseen.runs, foreseen.fits, foreseen.files) == ((), 1, 2)
    assert clean(workspace, keep=1).runs == (old,)
    assert workspace.fits.existing(keys) == keys - {"of no run", "old"}
    assert clean(workspace, forget=[other, last]).fits == 2
    assert clean(workspace, keep=0).fits == 2
    assert [path.name for path in (workspace.path / "fits").iterdir()] == ["notes.parquet"]
    assert find_damage(workspace) == []
    assert record_run(workspace) > last


def test_clean_leaves_a_running_run_alone(workspace):
    record = {"command": "backtest", "study": "s", "study_text": "", "inputs": {}}
    with workspace.runs.start(seed=1, state=0, **record):
        workspace.fits.save("key", FIT)
        with pytest.raises(StorageError, match="still going"):
            clean(workspace)
    assert workspace.fits.existing(["key"])


def test_clean_spares_the_files_that_an_older_catalog_does_not_know(tmp_path):
    workspace = Workspace(tmp_path)
    workspace.store.add(DATA)
    backup = (tmp_path / "catalog.sqlite").read_bytes()
    workspace.store.add([vintages([("2020-01-01", "2020-03-01", 2)])])
    (tmp_path / "catalog.sqlite").write_bytes(backup)
    with pytest.raises(StorageError, match="verify"):
        clean(workspace)
    assert len(contents(tmp_path / "vintages")) == 1
