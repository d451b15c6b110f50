import zipfile
from pathlib import Path

import pytest
from click.testing import CliRunner

from fieldplan import FieldplanError
from fieldplan_excel.cli import cli
from fieldplan_excel.cli.commands import addin
from fieldplan_excel.excel.install.registration import install, remove
from fieldplan_excel.excel.ribbon.config import CONFIG_NAME, read_interpreter
from tests.support.machines import XLWINGS, account

OWN_SETTINGS = "simulator|C:\\Zoë\\flow.exe\r\n".encode("cp1252")


def files(machine):
    return {path for path in machine.user_home.rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    ("platform", "expected"),
    [
        ("win32", {"Roaming/Microsoft/Excel/XLSTART/fieldplan.xlam", ".fieldplan/fieldplan.conf"}),
        (
            "darwin",
            {
                "Library/Group Containers/UBF8T346G9.Office/User Content.localized/Startup.localized/Excel/"
                "fieldplan.xlam",
                "Library/Containers/com.microsoft.Excel/Data/.fieldplan/fieldplan.conf",
                f"Library/Application Scripts/com.microsoft.Excel/xlwings-{XLWINGS}.applescript",
            },
        ),
    ],
)
def test_install_puts_each_file_where_excel_looks(tmp_path, platform, expected):
    machine = account(tmp_path, platform)
    before = files(machine)
    install(machine)
    assert {path.relative_to(machine.user_home).as_posix() for path in files(machine) - before} == expected
    assert read_interpreter(machine.home) == str(machine.interpreter)
    assert "xl/vbaProject.bin" in zipfile.ZipFile(machine.addin).namelist()


def test_remove_leaves_nothing(tmp_path):
    machine = account(tmp_path)
    before = files(machine)
    install(machine)
    (machine.home / "runs" / "1").mkdir(parents=True)
    (machine.home / "addin.log").touch()
    assert remove(machine)
    assert files(machine) == before
    assert not machine.home.exists()
    assert not remove(machine)


def test_the_users_settings_and_template_outlive_upgrade_and_removal(tmp_path):
    install(old := account(tmp_path, python="old"))
    config, template = old.home / CONFIG_NAME, old.home / "report.xlsx"
    config.write_bytes(OWN_SETTINGS + config.read_bytes())
    template.touch()

    install(new := account(tmp_path, python="new"))
    assert read_interpreter(new.home) == str(new.interpreter)
    assert config.read_bytes().splitlines(keepends=True)[1:] == [OWN_SETTINGS]

    remove(new)
    assert config.read_bytes() == OWN_SETTINGS
    assert template.exists()


def test_a_locked_addin_is_explained_and_nothing_changes(tmp_path, monkeypatch):
    install(old := account(tmp_path, python="old"))
    new = account(tmp_path, python="new")

    def locked(path, content):
        raise PermissionError(13, "Permission denied", str(path))

    monkeypatch.setattr(Path, "write_bytes", locked)
    with pytest.raises(FieldplanError, match=r"fieldplan\.xlam.*Close Excel"):
        install(new)
    assert read_interpreter(old.home) == str(old.interpreter)


def test_a_system_without_excel_is_pointed_to_the_command_line(tmp_path):
    with pytest.raises(FieldplanError, match="fieldplan run"):
        install(account(tmp_path, "linux"))


def test_an_uninstaller_spares_the_addin_of_another_python(tmp_path, monkeypatch):
    def invoke(machine, *arguments):
        monkeypatch.setattr(addin, "Machine", lambda: machine)
        assert CliRunner().invoke(cli, ["addin", *arguments]).exit_code == 0

    private, own = account(tmp_path, python="private"), account(tmp_path, python="own")
    invoke(own, "install")
    invoke(private, "remove", "--if-mine")
    assert own.addin.exists()
    invoke(own, "remove", "--if-mine")
    assert not own.addin.exists()


def test_build_writes_only_an_xlam(tmp_path):
    out = tmp_path / "new folder" / "fieldplan.xlam"
    assert CliRunner().invoke(cli, ["addin", "build", "-o", str(out)]).exit_code == 0
    assert zipfile.is_zipfile(out)
    refused = CliRunner().invoke(cli, ["addin", "build", "-o", str(tmp_path / "plan.xlsx")])
    assert refused.exit_code == 2 and "must end in .xlam" in refused.stderr
    assert not (tmp_path / "plan.xlsx").exists()
