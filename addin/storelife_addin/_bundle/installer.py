"""Installs the bundle that it lies in, for this user. It runs before storelife does, so it needs only Python.

Each installation goes to a new folder, and the add-in is switched to it last. So until then an earlier one works.
"""

import hashlib
import io
import os
import shutil
import subprocess
import sys
from itertools import count
from pathlib import Path

HERE = Path(__file__).resolve().parent
_PREFIX = "python-"
_RUN_PIP = (
    "import sys, runpy; sys.path.insert(0, sys.argv.pop(1)); runpy.run_module('pip', run_name='__main__')"
)


class InstallError(Exception):
    """With the cause and the remedy."""


def _step(number: int, english: str, chinese: str) -> None:
    print(f"[{number}/5] {english} / {chinese}", flush=True)


def check_files(folder: Path) -> list[Path]:
    """The wheels, once every file is found to be as it was packed."""
    listed = [
        line.split("  ", 1) for line in (folder / "SHA256SUMS").read_text(encoding="utf-8").splitlines()
    ]
    for digest, name in listed:
        # People fill in the templates where they lie.
        if not name.endswith(".xlsx") and not (
            (folder / name).is_file() and hashlib.sha256((folder / name).read_bytes()).hexdigest() == digest
        ):
            raise InstallError(
                f"{name} is missing or changed. Unzip the whole bundle again. / 文件缺失或已改动，请重新完整解压。"
            )
    return [folder / name for _, name in listed if name.endswith(".whl")]


def _make_python(target: Path) -> Path:
    if not (HERE / "python").is_dir():
        import venv  # The embeddable Python has none.

        venv.create(target)
        return target / "Scripts" / "python.exe"
    # Only the contents, and not the mark that Windows puts on a download.
    shutil.copytree(HERE / "python", target, copy_function=shutil.copyfile, dirs_exist_ok=True)
    (paths,) = target.glob("python*._pth")
    paths.write_text(f"{paths.stem}.zip\n.\nLib\\site-packages\nimport site\n", encoding="ascii")
    return target / "python.exe"


def _run(python: Path, *arguments: str | Path) -> None:
    if subprocess.run([python, "-I", *arguments], check=False).returncode:
        raise InstallError("That step failed; the cause is above. / 该步骤失败，原因见上方。")


def _new_folder(home: Path) -> Path:
    home.mkdir(parents=True, exist_ok=True)
    folder = next(path for k in count(1) if not (path := home / f"{_PREFIX}{k}").exists())
    folder.mkdir()
    return folder


def _remove(folder: Path) -> None:
    """Windows will not delete a program that is running, and half of a folder is worse than all of it."""
    try:
        for python in folder.rglob("python.exe"):
            python.unlink()
    except OSError:
        return
    shutil.rmtree(folder, ignore_errors=True)


def install(home: Path) -> None:
    _step(1, "Checking the files", "校验文件")
    wheels, target = check_files(HERE), _new_folder(home)
    try:
        _step(2, "Setting up Python", "准备 Python")
        python, pip = _make_python(target), next(wheel for wheel in wheels if wheel.name.startswith("pip-"))
        _step(3, "Installing the packages, which takes a few minutes", "安装软件包，需要几分钟")
        offline = [
            "--isolated",
            "install",
            "--no-index",
            "--no-deps",
            "--no-warn-script-location",
            "--no-cache-dir",
        ]
        _run(python, "-c", _RUN_PIP, pip, *offline, "--disable-pip-version-check", *wheels)
        _step(4, "Trying a formula", "试算公式")
        _run(python, "-m", "storelife_addin", "call", "ARRHENIUS_AF", "0.7", "25", "85")
        _step(5, "Adding it to Excel", "添加到 Excel")
        _run(python, "-m", "storelife_addin", "install", "excel")
    except BaseException:
        shutil.rmtree(target, ignore_errors=True)
        raise
    launcher = f'@"%~dp0{python.relative_to(home)}" -I -m storelife_addin %*\n'
    (home / "storelife.cmd").write_text(launcher, encoding="ascii")
    for earlier in set(home.glob(f"{_PREFIX}*")) - {target}:
        _remove(earlier)
    print(
        "Done. Open examples\\self-test.xlsx in Excel first. / 完成。请先在 Excel 中打开 examples\\self-test.xlsx。"
    )


def main() -> int:
    if isinstance(sys.stdout, io.TextIOWrapper) and not sys.stdout.isatty():
        sys.stdout.reconfigure(encoding="utf-8")
    try:
        if "windowsapps" in sys.base_prefix.lower() or sys.maxsize < 2**32:
            raise InstallError("This needs a 64-bit Python from python.org, not the Microsoft Store's.")
        install(Path(os.environ["LOCALAPPDATA"], "storelife"))
    except (InstallError, OSError) as error:
        print(
            f"Not installed, and any earlier installation still works. / 未安装；原有安装不受影响。\n{error}"
        )
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
