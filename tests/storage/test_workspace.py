import json
import socket

import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from tests.storage.helpers import contents, vintages
from vintagecast.storage import schema
from vintagecast.storage.errors import StorageError
from vintagecast.storage.workspace import FORMAT, Workspace

DATA = [vintages([("2020-01-01", "2020-02-01", 1)])]


def test_the_migrations_build_the_schema(workspace):
    with workspace.catalog.writing() as connection:
        if connection.dialect.name == "postgresql":
            namespace = connection.scalar(sa.text("select current_schema()"))
            connection.dialect.default_schema_name = namespace
        context = MigrationContext.configure(connection)
        assert compare_metadata(context, schema.metadata) == []
        assert context.get_current_revision() == str(FORMAT)


@pytest.mark.parametrize("create", [True, False])
def test_a_later_format_is_refused_untouched(tmp_path, create):
    (tmp_path / "workspace.json").write_text(json.dumps({"format": FORMAT + 1}))
    before = contents(tmp_path)
    with pytest.raises(StorageError, match="later release"):
        Workspace(tmp_path, create=create)
    assert contents(tmp_path) == before
    assert len(list(tmp_path.iterdir())) == 1


def test_reading_makes_no_workspace(tmp_path):
    workspace = Workspace(tmp_path / "none", create=False)
    assert (workspace.store.state().series, workspace.runs.all()) == ({}, [])
    assert not workspace.path.exists()


@pytest.mark.parametrize("name", ["workspace.json", "catalog.sqlite"])
@pytest.mark.parametrize("content", [None, b"", b"[1]" * 100])
def test_a_lost_stamp_or_catalog_is_not_taken_for_an_empty_workspace(tmp_path, name, content):
    Workspace(tmp_path).store.add(DATA)
    (tmp_path / name).unlink()
    if content is not None:
        (tmp_path / name).write_bytes(content)
    before = contents(tmp_path)
    with pytest.raises(StorageError, match=f"{name} is (missing|damaged).*backup"):
        Workspace(tmp_path).store.state()
    assert contents(tmp_path) == before


def test_a_file_in_place_of_the_folder_is_explained(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(StorageError, match="choose another --workspace"):
        Workspace(tmp_path / "file")


def test_workspaces_share_a_server_and_keep_no_password(tmp_path, postgres, monkeypatch):
    Workspace(tmp_path / "a").store.add(DATA)
    assert Workspace(tmp_path / "b").store.state().series == {}
    assert list(Workspace(tmp_path / "a").store.state().series) == ["gdp"]
    assert not list(tmp_path.rglob("*.sqlite"))
    assert not any(b"://" in content for content in contents(tmp_path).values())
    monkeypatch.delenv("VINTAGECAST_CATALOG")
    with pytest.raises(StorageError, match="set VINTAGECAST_CATALOG"):
        Workspace(tmp_path / "a")
    Workspace(tmp_path / "c")
    monkeypatch.setenv("VINTAGECAST_CATALOG", postgres)
    with pytest.raises(StorageError, match="unset VINTAGECAST_CATALOG"):
        Workspace(tmp_path / "c")


@pytest.mark.parametrize(
    ("start", "words"),
    [
        ("postgresql://me:secret", "check that the server is up"),
        ("postgresql://me:a@secret", "must look like"),
        ("mysql://me:secret", "must look like"),
        ("secret", "must look like"),
    ],
)
def test_a_bad_url_is_explained_without_its_password(tmp_path, monkeypatch, start, words):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        monkeypatch.setenv("VINTAGECAST_CATALOG", f"{start}@127.0.0.1:{closed.getsockname()[1]}/db")
        with pytest.raises(StorageError, match=words) as refusal:
            Workspace(tmp_path)
    assert "secret" not in str(refusal.value)
    monkeypatch.delenv("VINTAGECAST_CATALOG")
    assert Workspace(tmp_path).store.add(DATA)[0].changed
