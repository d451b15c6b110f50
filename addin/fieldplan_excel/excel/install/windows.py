"""The checks that only Windows needs: xlwings' DLLs, and the security settings of Excel and Windows."""

import base64
import hashlib
from collections.abc import Iterator
from importlib import metadata
from pathlib import Path

from fieldplan_excel.excel.install.finding import Finding, Level
from fieldplan_excel.excel.install.machine import ADDIN_NAME, Machine

EXCEL_PATH = r"Software\Microsoft\Windows\CurrentVersion\App Paths\excel.exe"
# Every Office since 2016 is version 16.0. A policy overrides the user's own choice.
OFFICE_POLICY = r"HKCU\Software\Policies\Microsoft\Office\16.0"
OFFICE_CHOICE = r"HKCU\Software\Microsoft\Office\16.0"
_OFFICE_MACHINE_POLICY = r"HKLM\Software\Policies\Microsoft\Office\16.0"
_BLOCKING_SETTINGS = (
    ("Common", "vbaoff", "VBA is switched off for all of Office"),
    (r"Excel\Security", "disablealladdins", "Excel is set to disable all add-ins"),
    (r"Excel\Security", "requireaddinsig", "Excel demands add-ins signed by a trusted publisher"),
    (r"Excel\Security\Trusted Locations", "alllocationsdisabled", "Excel's trusted locations are disabled"),
)

DEFENDER_POLICY = (
    r"HKLM\Software\Policies\Microsoft\Windows Defender\Windows Defender Exploit Guard\ASR\Rules"
)
DEFENDER_LOCAL = r"HKLM\Software\Microsoft\Windows Defender\Windows Defender Exploit Guard\ASR\Rules"
DEFENDER_INTUNE = r"HKLM\Software\Policies\Microsoft\Windows Defender\Policy Manager"
_DEFENDER_RULES = {
    "d4f940ab-401b-4efc-aadc-ad5f3c50688a": "forbids Office to start programs (VBA error 70)",
    "92e97fa1-2edf-4476-bdd6-9dd0b4dddc7b": "forbids macros to call Windows, as the worksheet functions do",
}
SMART_APP_CONTROL = r"HKLM\System\CurrentControlSet\Control\CI\Policy"
_BLOCK, _WARN = "1", "6"


def check_dlls(machine: Machine) -> Iterator[Finding]:
    """Both of xlwings' DLLs are looked for, since a 32-bit Excel works with a 64-bit Python."""
    xlwings = metadata.distribution("xlwings")
    recorded = {file.name: file.hash.value for file in xlwings.files or () if file.hash}
    folders = machine.interpreter.parents[:2]
    for bits in (64, 32):
        name = f"xlwings{bits}-{xlwings.version}.dll"
        found = next((folder / name for folder in folders if (folder / name).is_file()), None)
        if found and is_intact(found, recorded.get(name)):
            yield Finding(Level.OK, "DLL", str(found))
            continue
        others = [path.name for folder in folders for path in folder.glob(f"xlwings{bits}*.dll")]
        if found:
            text = f"{found} is damaged"
        elif others:
            text = f"{name} is needed beside python.exe, but {others[0]} is there"
        else:
            text = f"{name} is missing from {folders[0]}: a virus scanner may have quarantined it"
        yield Finding(
            Level.FAULT if bits == 64 else Level.WARNING,
            "DLL",
            text,
            f"Only worksheet functions in {bits}-bit Excel need it. Restore it from quarantine, "
            f"run the set-up program again, or `pip install --force-reinstall xlwings=={xlwings.version}`.",
        )


def is_intact(path: Path, recorded: str | None) -> bool:
    """Whether a DLL has the SHA-256 that its wheel recorded or, with no record, looks like a DLL."""
    content = path.read_bytes()
    if recorded is None:
        return content.startswith(b"MZ")
    return base64.urlsafe_b64encode(hashlib.sha256(content).digest()).rstrip(b"=").decode() == recorded


def check_excel(machine: Machine) -> Iterator[Finding]:
    program = machine.registry(rf"HKLM\{EXCEL_PATH}").get("") or machine.registry(rf"HKCU\{EXCEL_PATH}").get(
        ""
    )
    if program:
        yield Finding(Level.OK, "Excel", str(program))
    else:
        advice = "The add-in needs desktop Excel 2016 or later. Excel in a browser cannot run it."
        yield Finding(Level.WARNING, "Excel", "Windows does not list Excel as installed", advice)

    for key, name, text in _BLOCKING_SETTINGS:
        for root in (_OFFICE_MACHINE_POLICY, OFFICE_POLICY, OFFICE_CHOICE):
            value = machine.registry(rf"{root}\{key}").get(name)
            if value == 1:
                advice = (
                    "If the fieldplan tab is missing, see File > Options > Trust Center."
                    if root == OFFICE_CHOICE
                    else rf"If the fieldplan tab is missing, show IT this policy: {root}\{key}\{name}"
                )
                yield Finding(Level.FAULT if name == "vbaoff" else Level.WARNING, "Macros", text, advice)
            if value is not None:
                break

    disabled = machine.registry(rf"{OFFICE_CHOICE}\Excel\Resiliency\DisabledItems").values()
    if any(isinstance(item, bytes) and ADDIN_NAME.encode("utf-16-le") in item.lower() for item in disabled):
        advice = (
            "In Excel: File > Options > Add-ins > Manage: Disabled Items > Go. Enable it, and restart Excel."
        )
        yield Finding(Level.FAULT, "Excel", "Excel disabled the add-in after a crash", advice)


def check_defender(machine: Machine) -> Iterator[Finding]:
    """A rule is only a warning, since its exclusions are often hidden from users."""
    listed = str(machine.registry(DEFENDER_INTUNE).get("asrrules", "")).lower().split("|")
    intune = {rule: mode for rule, _, mode in (entry.partition("=") for entry in listed)}
    modes = {**machine.registry(DEFENDER_LOCAL), **intune, **machine.registry(DEFENDER_POLICY)}
    active = [rule for rule in _DEFENDER_RULES if str(modes.get(rule)) in (_BLOCK, _WARN)]
    for rule in active:
        advice = f"Ask IT to exclude {machine.interpreter} and {machine.addin} from the rule {rule}."
        yield Finding(Level.WARNING, "Defender", f"a Defender rule {_DEFENDER_RULES[rule]}", advice)
    if not active:
        yield Finding(Level.OK, "Defender", "no rule that this user can see stops Excel from starting Python")


def check_smart_app_control(machine: Machine) -> Iterator[Finding]:
    """Its state is 0 when off, 1 when on, and 2 while Windows decides whether to turn it on."""
    state = machine.registry(SMART_APP_CONTROL).get("verifiedandreputablepolicystate")
    if state in (1, 2):
        text = "is on" if state == 1 else "is in evaluation, and may turn itself on"
        yield Finding(
            Level.WARNING,
            "App control",
            f"Smart App Control {text}. It can block the unsigned libraries that fieldplan uses",
            "If a library does not load, see Windows Security > App & browser control, or ask IT.",
        )
