import hashlib
import zipfile

import pytest

from installer import embedded_python, windows_setup
from installer.tools import BuildError, run
from tests.support.needs import program


def archive(path, stem="python313"):
    with zipfile.ZipFile(path, "w") as packed:
        for name in ("python.exe", f"{stem}.dll", f"{stem}._pth", "vcruntime140.dll"):
            own_path = f"{stem}.zip\n.\n\n# A remark\nimport site\n"
            packed.writestr(name, own_path if name.endswith("._pth") else "from Python")
    return path


def test_the_private_python_imports_only_from_its_own_folders(tmp_path):
    embedded_python.unpack(archive(tmp_path / "python.zip"), tmp_path / "runtime")
    lines = (tmp_path / "runtime" / "python313._pth").read_text().splitlines()
    assert lines[:2] == ["python313.zip", "."]
    assert lines[2:] and all(line.startswith(r"Lib\site-packages") for line in lines[2:])


def test_a_python_that_the_wheels_do_not_fit_is_refused(tmp_path):
    with pytest.raises(BuildError, match=r"not an embeddable Python 3\.13"):
        embedded_python.unpack(archive(tmp_path / "python.zip", "python312"), tmp_path / "runtime")


def test_a_download_is_checked_and_then_cached(tmp_path):
    source = archive(tmp_path / "python.zip")
    digest = hashlib.sha256(source.read_bytes()).hexdigest()
    cache = tmp_path / "cache"
    with pytest.raises(BuildError, match="SHA-256"):
        embedded_python.fetch(cache, source.as_uri(), "0" * 64)
    assert not cache.exists()

    cached = embedded_python.fetch(cache, source.as_uri(), digest)
    source.unlink()
    assert embedded_python.fetch(cache, source.as_uri(), digest) == cached

    cached.write_bytes(b"cut off")
    with pytest.raises(BuildError, match="--python-archive"):
        embedded_python.fetch(cache, source.as_uri(), digest)


def test_dlls_go_beside_python_and_no_macro_file_or_trace_of_the_build_stays(tmp_path):
    embedded_python.unpack(archive(tmp_path / "python.zip"), runtime := tmp_path / "runtime")
    packages = runtime / "Lib" / "site-packages"
    names = [
        "xlwings64.dll",
        "Scripts/vcruntime140.dll",
        "bin/f2py",
        "x.dist-info/direct_url.json",
        "x/own.dll",
        "xlwings/addin/xlwings.xlam",
        "xlwings/quickstart.XLSM",
        "xlwings/xlwings.bas",
    ]
    for name in names:
        (packages / name).parent.mkdir(parents=True, exist_ok=True)
        (packages / name).write_text("from a wheel")

    windows_setup.arrange(runtime, packages)

    assert (
        (runtime / "xlwings64.dll").read_text()
        == (runtime / "vcruntime140.dll").read_text()
        == "from a wheel"
    )
    assert [path.name for path in packages.rglob("*") if path.is_file()] == ["own.dll"]


@pytest.mark.parametrize("fast", [True, False])
def test_the_set_up_program_compiles_and_asks_for_no_administrator(tmp_path, fast):
    program("makensis")
    embedded_python.unpack(archive(tmp_path / "python.zip"), runtime := tmp_path / "a runtime")
    built = windows_setup.pack(runtime, "1.2rc1", tmp_path / "dist", fast)
    content = built.read_bytes()
    assert built.name == "fieldplan-1.2rc1-setup.exe"
    assert content.startswith(b"MZ")
    assert b'level="asInvoker"' in content
    assert "1.2rc1".encode("utf-16-le") in content


def test_the_signing_command_gets_the_add_in_the_uninstaller_and_the_set_up_program(tmp_path):
    program("makensis")
    embedded_python.unpack(archive(tmp_path / "python.zip"), runtime := tmp_path / "a runtime")
    (signed := tmp_path / "signed").mkdir()
    sign = f"cp -t '{signed}'"
    windows_setup.add_addin(runtime, sign)
    built = windows_setup.pack(runtime, "1.2", tmp_path / "dist", fast=True, sign=sign)
    names = {path.name for path in signed.iterdir()}
    assert len(names) == 3 and {"fieldplan.xlam", built.name} < names
    with pytest.raises(BuildError, match="signing command failed"):
        windows_setup.add_addin(runtime, "false")
    with pytest.raises(BuildError, match="makensis failed"):
        windows_setup.pack(runtime, "1.2", tmp_path / "dist", fast=True, sign="false")


def test_a_missing_tool_is_named():
    with pytest.raises(BuildError, match="no-such-tool is not on the PATH"):
        run("no-such-tool")
