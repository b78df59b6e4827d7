import ast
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


def imports(layer):
    for path in (ROOT / layer).rglob("*.py"):
        package = path.relative_to(ROOT).parts[1:-1]
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                base = package[: len(package) - node.level + 1] if node.level else ()
                yield from (
                    ".".join((*base, *filter(None, [node.module]), alias.name)) for alias in node.names
                )


@pytest.mark.parametrize("level", range(3))
def test_imports_run_one_way(level):
    assert not [name for name in imports(LAYERS[level]) if name.startswith(tuple(MODULES[level + 1 :]))]


@pytest.mark.parametrize("layer", LAYERS[:2])
def test_models_and_formulas_need_only_numpy_and_scipy(layer):
    assert {name.partition(".")[0] for name in imports(layer)} - sys.stdlib_module_names <= {
        "numpy",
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
