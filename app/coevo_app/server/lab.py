"""JupyterLab on the user's own copy of the notebooks."""

import os
import shutil
import sys
from pathlib import Path

from ipykernel.kernelspec import RESOURCES, get_kernel_dict
from jupyter_client.kernelspec import NATIVE_KERNEL_NAME, KernelSpec, KernelSpecManager

from coevo.errors import InputError
from coevo_app.paths import NOTEBOOKS
from coevo_app.server.address import listen
from coevo_app.server.options import DASHBOARD, check_port


class ThisPythonFirst(KernelSpecManager):
    """`python3` is the interpreter that holds Coevo, even if the user has registered another."""

    def get_kernel_spec(self, kernel_name: str) -> KernelSpec:
        if kernel_name.lower() != NATIVE_KERNEL_NAME:
            return super().get_kernel_spec(kernel_name)
        spec = get_kernel_dict()
        spec["argv"][0] = sys.executable
        return KernelSpec(resource_dir=str(RESOURCES), **spec)


def copy_notebooks(folder: Path, source: Path = NOTEBOOKS) -> list[Path]:
    """Copy the files that the folder lacks, and return them. Those it has are never touched."""
    copied = []
    try:
        for original in sorted(source.rglob("*")):
            relative = original.relative_to(source)
            hidden = any(part.startswith((".", "__")) for part in relative.parts)
            if original.is_file() and not hidden and not os.path.lexists(copy := folder / relative):
                copy.parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(original, copy)
                copied.append(copy)
    except OSError as error:
        raise InputError(
            f"The notebooks cannot be copied to {folder}: {error.strerror}. Name a folder you can write to."
        ) from None
    return copied


def open_lab(folder: Path, *, port: int | None, browser: bool) -> None:
    check_port(port)
    with listen("127.0.0.1", port, first=8888) as probe:
        port = probe.getsockname()[1]
    folder = folder.expanduser().resolve()
    copied = copy_notebooks(folder)
    print(f"Your notebooks are in {folder} ({len(copied)} newly copied).", file=sys.stderr, flush=True)

    from jupyterlab.labapp import LabApp

    LabApp.launch_instance(
        [
            "--ServerApp.ip=127.0.0.1",
            f"--ServerApp.port={port}",
            "--ServerApp.port_retries=0",
            f"--ServerApp.root_dir={folder}",
            "--ServerApp.allow_root=True",
            "--ServerApp.answer_yes=True",
            f"--ServerApp.kernel_spec_manager_class={__name__}.{ThisPythonFirst.__name__}",
            f"--LabApp.default_url=/lab/tree/{DASHBOARD}",
            # Each of these three would otherwise call out to the internet.
            "--LabApp.news_url=None",
            "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
            "--LabApp.extension_manager=readonly",
            *([] if browser else ["--no-browser"]),
        ]
    )
