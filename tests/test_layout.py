import ast
import doctest
import graphlib
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
LAYERS = [
    "functions/storelife/models",
    "functions/storelife/formulas",
    "workbooks/storelife_workbooks",
    "addin/storelife_addin",
]
MODULES = [layer.partition("/")[2].replace("/", ".") for layer in LAYERS]


PACKAGES = [*MODULES, "storelife.messages"]
TREES = {
    path: ast.parse(path.read_text(encoding="utf-8"))
    for folder in ("functions", "workbooks", "addin", "benchmarks")
    for path in (ROOT / folder).rglob("*.py")
    if path.name != "regenerate.py"
}


def module_of(path):
    return ".".join(path.relative_to(ROOT).with_suffix("").parts[1:]).removesuffix(".__init__")


def package_of(name):
    return next((each for each in PACKAGES if f"{name}.".startswith(f"{each}.")), None)


def imported_by(path):
    package = path.relative_to(ROOT).parts[1:-1]
    for node in ast.walk(TREES[path]):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = package[: len(package) - node.level + 1] if node.level else ()
            yield from (".".join((*base, *filter(None, [node.module]), alias.name)) for alias in node.names)


def imports(layer):
    return [name for path in TREES if path.is_relative_to(ROOT / layer) for name in imported_by(path)]


def test_packages_meet_only_at_their_doors():
    assert [
        (path.name, name)
        for path in TREES
        for name in imported_by(path)
        if package_of(name) not in (None, package_of(module_of(path))) and "._" in name
    ] == []


def test_no_package_reads_the_private_attributes_of_another():
    def private(package, kinds):
        nodes = (
            node for path in TREES if package_of(module_of(path)) == package for node in ast.walk(TREES[path])
        )
        return {name for node in nodes if re.match("_[a-z]", name := kinds(node) or "")}

    def defined(node):
        stored = isinstance(getattr(node, "ctx", None), ast.Store)
        return getattr(node, "attr", getattr(node, "id", None)) if stored else getattr(node, "name", None)

    for package in [*PACKAGES, None]:
        read = private(package, lambda node: getattr(node, "attr", None))
        others = set().union(*(private(other, defined) for other in PACKAGES if other != package))
        assert (read - private(package, defined)) & others == set(), package


def test_each_door_is_marked_and_offers_only_what_is_used():
    used = {name for path in TREES for name in imported_by(path)}
    doors = [path for path in TREES if module_of(path).endswith((".internal", ".messages"))]
    assert len(doors) == 4
    for path in doors:
        assert "own packages only" in ast.get_docstring(TREES[path])
        offered = [
            alias.asname or alias.name
            for node in TREES[path].body[1:]
            for alias in getattr(node, "names", ())
        ]
        assert (
            path.stem != "internal"
            or [name for name in offered if f"{module_of(path)}.{name}" not in used] == []
        )


def test_there_is_no_circle_of_imports():
    modules = {module_of(path): path for path in TREES if path.parent.name != "benchmarks"}
    needs = {
        module: {name if name in modules else name.rpartition(".")[0] for name in imported_by(path)}
        & modules.keys()
        for module, path in modules.items()
    }
    assert len(list(graphlib.TopologicalSorter(needs).static_order())) == len(modules)


@pytest.mark.parametrize(
    ("part", "others"),
    [("_core", "_life _degradation"), ("_life", "_degradation"), ("_degradation", "_life")],
)
def test_life_and_degradation_stand_side_by_side_on_the_core(part, others):
    assert not [name for name in imports(f"{LAYERS[0]}/{part}") if set(name.split(".")) & set(others.split())]


def test_the_examples_of_the_python_page_hold():
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    failed, tried = doctest.testfile(
        str(ROOT / "docs" / "python.md"), False, optionflags=flags, encoding="utf-8"
    )
    assert (failed, tried > 15) == (0, True)


@pytest.mark.parametrize("level", range(3))
def test_imports_run_one_way(level):
    assert not [name for name in imports(LAYERS[level]) if name.startswith(tuple(MODULES[level + 1 :]))]


@pytest.mark.parametrize("layer", LAYERS[:2])
def test_models_and_formulas_need_only_numpy_scipy_and_pandas(layer):
    assert {name.partition(".")[0] for name in imports(layer)} - sys.stdlib_module_names <= {
        "numpy",
        "pandas",
        "scipy",
        "storelife",
    }


def test_nothing_comes_from_xlwings_pro():
    assert not [name for layer in LAYERS for name in imports(layer) if name.startswith("xlwings.pro")]


def test_importing_the_formulas_loads_nothing_heavy():
    script = "import sys, storelife.formulas; print(*sys.modules)"
    loaded = set(
        subprocess.run(
            [sys.executable, "-c", script], capture_output=True, text=True, check=True
        ).stdout.split()
    )
    assert not loaded & {"pandas", "scipy.stats", "scipy.optimize", "scipy.integrate", "openpyxl", "xlwings"}


def test_the_wheel_runs_outside_the_checkout(tmp_path):
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path],
        cwd=ROOT,
        check=True,
        capture_output=True,
    )
    (wheel,) = tmp_path.glob("*.whl")
    subprocess.run([sys.executable, "-m", "zipfile", "-e", wheel, tmp_path / "site"], check=True)
    script = (
        "import sys; sys.path.insert(0, 'site'); import storelife, storelife_workbooks as w, "
        "storelife_addin._excel.setup as e;"
        "assert all('site' in m.__file__.replace('site-packages', '') for m in (storelife, w, e));"
        "e.addin(sys.executable); print(w.new_template('system', 'a.xlsx', example=True, lang='zh').summary)"
    )
    done = subprocess.run(
        [sys.executable, "-X", "utf8", "-c", script],
        cwd=tmp_path,
        capture_output=True,
        encoding="utf-8",
        check=False,
    )
    assert "系统平均寿命" in done.stdout, done.stderr
