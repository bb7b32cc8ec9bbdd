"""Numba's stepper as machine code on disk, which loads in milliseconds and without Numba.

Numba and its own cache take about a second and 50 MB in every process, and a class has thirty. So another
process compiles, once for each install and processor, and a third checks that the result runs.
"""

import ctypes
import hashlib
import os
import sqlite3
import subprocess
import sys
from contextlib import closing, suppress
from ctypes import c_char_p, c_double, c_int64
from functools import cache
from pathlib import Path
from typing import Any

_FOLDER = Path(__file__).parent
#: A database, as its lock works on every system and goes with a process that is killed.
_STORE = _FOLDER / "__pycache__" / "stepper.sqlite"
_BUILD_SECONDS = 600
_read: dict[Path, bytes] = {}
ENTRY_NAME = "coevo_advance"
_ENTRY = ctypes.CFUNCTYPE(None, c_char_p, c_char_p, c_int64, c_int64, c_double, c_int64, c_int64, c_int64)


def target_machine() -> Any:
    from llvmlite import binding as llvm

    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    # As Numba chooses them for its own code.
    relocation = "static" if target.name.startswith("x86") else "default"
    return target.create_target_machine(*_processor(), 3, relocation, "jitdefault", jit=True)


def _processor() -> tuple[str, str]:
    from llvmlite import binding as llvm

    try:
        return llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten()
    except RuntimeError:  # some systems do not tell
        return llvm.get_host_cpu_name(), ""


@cache
def _key() -> str:
    import llvmlite

    sources = [Path(__file__), _FOLDER / "explicit.py", *sorted((_FOLDER / "numba").glob("*.py"))]
    facts = (llvmlite.__version__, sys.platform, _processor(), [path.read_bytes() for path in sources])
    return hashlib.sha256(repr(facts).encode()).hexdigest()


def _stored() -> bytes | None:
    """Empty if the code was built and failed its check."""
    if _STORE not in _read:
        with suppress(sqlite3.Error), closing(sqlite3.connect(_STORE)) as store:
            for (code,) in store.execute("select code from built where key = ?", [_key()]).fetchall():
                _read[_STORE] = code
    return _read.get(_STORE)


def is_built() -> bool:
    try:
        return bool(_stored())
    except (ImportError, OSError):
        return False


def _in_new_process(module: str, given: bytes = b"") -> subprocess.CompletedProcess[bytes]:
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
    command = [sys.executable, "-P", "-m", f"{__package__}.numba.{module}"]
    return subprocess.run(command, input=given, capture_output=True, env=environment, timeout=_BUILD_SECONDS)


def _build() -> bytes | None:
    """Processes that ask at the same time wait for the first."""
    with suppress(sqlite3.Error, OSError, subprocess.SubprocessError):
        _STORE.parent.mkdir(exist_ok=True)
        with closing(sqlite3.connect(_STORE, timeout=_BUILD_SECONDS)) as store, store:
            store.execute("begin immediate")
            if _stored() is None and (built := _in_new_process("entry")).returncode == 0:
                code = built.stdout if _in_new_process("check", built.stdout).returncode == 0 else b""
                store.execute("create table if not exists built (key text, code blob)")
                store.execute("insert into built values (?, ?)", [_key(), code])
    return _stored()


class MachineCode:
    def __init__(self, code: bytes) -> None:
        from llvmlite import binding as llvm

        self._linker = llvm.create_mcjit_compiler(llvm.parse_assembly(""), target_machine())
        self._linker.add_object_file(llvm.ObjectFileRef.from_data(code))
        self._linker.finalize_object()
        address = self._linker.get_function_address(ENTRY_NAME)
        if not address:
            raise OSError("The stepper's machine code has no entry point.")
        #: Lets other threads run, and is valid for as long as this object lives.
        self.entry = _ENTRY(address)


def load() -> MachineCode | None:
    """Builds the code if need be. None where it cannot be built, kept or loaded."""
    code = _stored()
    code = _build() if code is None else code
    return MachineCode(code) if code else None
