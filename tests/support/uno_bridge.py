"""Starts a headless LibreOffice of our own, and talks to it through UNO."""

import builtins
import contextlib
import importlib
import subprocess
import sys
import time
import uuid

import pytest

from fieldplan_excel.excel.ribbon.processes import ProcessId
from tests.support.needs import program


def uno():
    """Debian's python3-uno, without its lasting hook on every import."""
    path, plain_import = sys.path[:], builtins.__import__
    sys.path.append("/usr/lib/python3/dist-packages")
    try:
        return importlib.import_module("uno")
    except ImportError:
        pytest.skip("needs python3-uno, built for this version of Python")
    finally:
        sys.path[:], builtins.__import__ = path, plain_import


def struct(kind, **fields):
    return uno().createUnoStruct(kind, **fields)


def options(**values):
    return tuple(
        struct("com.sun.star.beans.PropertyValue", Name=name, Handle=0, Value=value, State=0)
        for name, value in values.items()
    )


@contextlib.contextmanager
def libreoffice(profile):
    """The desktop of a LibreOffice of our own."""
    context, pipe = uno().getComponentContext(), f"pipe,name=fieldplan{uuid.uuid4().hex};urp;"
    command = [
        program("soffice"),
        f"-env:UserInstallation={profile.as_uri()}",
        "--headless",
        f"--accept={pipe}",
    ]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    resolver = context.ServiceManager.createInstanceWithContext("com.sun.star.bridge.UnoUrlResolver", context)
    deadline = time.monotonic() + 300
    try:
        while process.poll() is None and time.monotonic() < deadline:
            with contextlib.suppress(Exception):
                remote = resolver.resolve(f"uno:{pipe}StarOffice.ComponentContext")
                break
            time.sleep(0.2)
        else:
            pytest.fail("LibreOffice did not start")
        desktop = remote.ServiceManager.createInstanceWithContext("com.sun.star.frame.Desktop", remote)
        yield desktop
        with contextlib.suppress(Exception):  # Killed, it would leave its pipes and scratch files behind.
            desktop.terminate()
            process.wait(30)
    finally:
        ProcessId.of(process.pid).kill()
        process.wait()
