import os

import pytest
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


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome, report.longrepr = "failed", f"Nothing may be skipped in CI: {report.longrepr}"
    return report


@pytest.fixture(scope="session")
def examples(tmp_path_factory):
    """Each worked example, freshly written."""
    folder = tmp_path_factory.mktemp("examples")
    for kind in (*KINDS, "self-test"):
        new_template(kind, folder / f"{kind}.xlsx", example=True)
    return {path.stem: path for path in sorted(folder.iterdir())}


@pytest.fixture(scope="session")
def copies(examples, tmp_path_factory):
    """The reviewer's copy of each."""
    folder = tmp_path_factory.mktemp("copies")
    for kind, path in examples.items():
        assert review(path, folder / path.name).passed, kind
    return {kind: folder / path.name for kind, path in examples.items()}
