import os
import shutil

import pytest
from builders import coarse
from click.testing import CliRunner
from filelock import FileLock
from hypothesis import HealthCheck, settings

import optdesign
from optdesign.cli.main import main
from optdesign.inputs.tables.table import Source

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Run a command in an empty folder. An exception that escapes it fails the test."""
    monkeypatch.chdir(tmp_path)
    return lambda *words: CliRunner().invoke(main, [str(word) for word in words], catch_exceptions=False)


@pytest.fixture(scope="session")
def compared(tmp_path_factory):
    """Each example's comparison, made once for all the processes of a run."""
    shared = (
        tmp_path_factory.getbasetemp().parent
        if os.environ.get("PYTEST_XDIST_WORKER")
        else tmp_path_factory.getbasetemp()
    )

    def result(name):
        with FileLock(shared / f"{name}.lock"):
            if not (shared / name).exists():
                optdesign.compare(coarse(name), gap=0.005, workers=1, time_limit=300).save(shared / name)
        return optdesign.load(shared / name)

    return result


@pytest.fixture
def program():
    """The path of a program that a test needs. Without it the test is skipped, except in CI."""

    def find(*names):
        path = next(filter(None, map(shutil.which, names)), None)
        if path is None:
            (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{names[0]} is not installed")
        return path

    return find


@pytest.fixture
def source(tmp_path):
    """A file with this content, in which "|" ends a line."""

    def make(content, name="table.csv", **options):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.replace("|", "\n").encode())
        return Source(tmp_path / name, **options)

    return make
