"""What Windows' registry says of Excel, and of what may stop it from starting Python."""

from collections.abc import Iterator
from pathlib import Path

from .._hosts import Finding, registry

_CHILD_PROCESSES = "d4f940ab-401b-4efc-aadc-ad5f3c50688a"
"""Defender's rule "Block all Office applications from creating child processes"."""
_DEFENDER = r"Microsoft\Windows Defender"


def excel_is_installed() -> Finding:
    """WPS registers itself as Excel.Application, so it is the program that is looked for."""
    paths = [
        Path(str(each).strip('"'))
        for each in registry(r"Microsoft\Windows\CurrentVersion\App Paths\excel.exe")
    ]
    found = any(path.name.lower() == "excel.exe" and path.exists() for path in paths)
    wps = "WPS is installed, but cannot run the add-in. " * bool(registry(r"Classes\KET.Application\CLSID"))
    remedy = (
        f"It was not found. {wps}Fill in a template in any program, then run: storelife calc BOOK --in-place"
    )
    return Finding("Microsoft Excel is installed", "" if found else remedy)


def trust_center() -> Finding:
    keys = [rf"{branch}Microsoft\Office\16.0\Excel\Security" for branch in ("", "Policies\\")]
    settings = [(key, name) for key in keys for name in ("RequireAddinSig", "DisableAllAddins")]
    settings += [(rf"{key}\Trusted Locations", "AllLocationsDisabled") for key in keys]
    remedy = (
        "In File > Options > Trust Center, allow unsigned add-ins and trusted locations, or ask for that."
    )
    blocked = any(any(registry(*setting)) for setting in settings)
    return Finding("Excel's Trust Center lets it load", remedy if blocked else "")


def _child_process_rule() -> Iterator[str]:
    for branch in ("", "Policies\\"):
        rules = rf"{branch}{_DEFENDER}\Windows Defender Exploit Guard\ASR\Rules"
        yield from map(str, registry(rules, _CHILD_PROCESSES))
    for listed in registry(rf"Policies\{_DEFENDER}\Policy Manager", "ASRRules"):
        yield str(listed).lower().partition(f"{_CHILD_PROCESSES}=")[2][:1]


def defender(python: str) -> Finding:
    """The rule binds only Office, so `doctor` itself can start the server where Excel cannot. 1 blocks, and 6 warns."""
    remedy = (
        f"Its rule against Office child processes is on. Ask your administrator to exclude {python} from it. "
        "Until then, use: storelife calc"
    )
    return Finding(
        "Defender lets Excel start Python", remedy if {"1", "6"} & set(_child_process_rule()) else ""
    )
