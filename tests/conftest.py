import gc
import os

import pytest
from filelock import FileLock
from hypothesis import HealthCheck, settings

from storelife_workbooks import KINDS, new_template, review

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
# As the command line sets it.
gc.set_threshold(200_000, 20, 100)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome, report.longrepr = "failed", f"Nothing may be skipped in CI: {report.longrepr}"
    return report


def made_once(tmp_path_factory, name, write):
    """One workbook of each kind, written by whichever parallel worker asks for it first."""
    base = tmp_path_factory.getbasetemp()
    folder = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / name
    folder.mkdir(exist_ok=True)
    paths = {kind: folder / f"{kind}.xlsx" for kind in (*KINDS, "self-test")}
    for kind, path in paths.items():
        with FileLock(path.with_suffix(".lock")):
            if not path.with_suffix(".done").exists():
                write(kind, path)
                path.with_suffix(".done").touch()
    return paths


@pytest.fixture(scope="session")
def examples(tmp_path_factory):
    """Each worked example, freshly written. Tests share these files, so none may change them."""
    return made_once(tmp_path_factory, "examples", lambda kind, path: new_template(kind, path, example=True))


@pytest.fixture(scope="session")
def copies(examples, tmp_path_factory):
    """The reviewer's copy of each."""

    def write(kind, path):
        assert review(examples[kind], path).passed, kind

    return made_once(tmp_path_factory, "copies", write)
