"""What the native binary does for itself as it starts."""

import os
import shutil
import sysconfig

from . import _core


def prepare() -> None:
    # With no desktop session, Mesa's device-selection layer prints an error to no purpose.
    if not {"XDG_RUNTIME_DIR", "MESA_VK_DEVICE_SELECT"} & os.environ.keys():
        os.environ.setdefault("NODEVICE_SELECT", "1")
    program = shutil.which("barotrope", path=sysconfig.get_path("scripts")) or shutil.which("barotrope")
    if program:
        _core.set_program(program)
