"""With EXCHANGE_COMPILE=1, a wheel also carries the way of an order compiled by mypyc.

The compiler works on a copy, so that no compiled file can shadow a working copy's source.
"""

import os
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

# A module that defines a msgspec Struct cannot be among them: mypyc drops its fields' types.
COMPILED = [
    "rulebook/money.py",
    "rulebook/tally.py",
    *(
        f"trading/engine/{name}.py"
        for name in (
            "book", "execution", "funds", "listing", "market", "matching", "member_checks",
            "order_checks", "order_entry", "ordering", "schedule", "stops", "venue",
        )
    ),
]  # fmt: skip
# For GCC or Clang. The headers make the fields of those Structs quick to reach and to fill.
FLAGS = [
    *("-include", "trading/engine/struct_fields.h", "-include", "trading/engine/recent_integers.h"),
    *("-fvisibility=hidden", "-fno-plt"),
]
OPTIMISATION = os.environ.get("MYPYC_OPT_LEVEL", "2")
SETUP = f"""
from mypyc.build import mypycify
from setuptools import setup

extensions = mypycify(
    {COMPILED}, opt_level={OPTIMISATION!r}, debug_level="0", group_name="trading.engine.compiled"
)
for each in extensions:
    each.extra_compile_args = [*{FLAGS}, *each.extra_compile_args]
setup(packages=[], ext_modules=extensions)
"""


class CompiledEngine(BuildHookInterface):
    is_wanted = os.environ.get("EXCHANGE_COMPILE") == "1"

    def dependencies(self) -> list[str]:
        return ["msgspec", "mypy", "setuptools"] if self.is_wanted else []

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if not self.is_wanted:
            return
        if version == "editable":
            raise RuntimeError("An editable install runs its source. Unset EXCHANGE_COMPILE.")
        self.scratch = TemporaryDirectory()  # it must last until the wheel is written
        copy, built = Path(self.scratch.name), Path(self.scratch.name, "built")
        for package in ("rulebook", "trading/engine"):
            shutil.copytree(Path(self.root, package), copy / package)
        (copy / "trading/__init__.py").touch()
        command = [sys.executable, "-c", SETUP, "--quiet", "build_ext", "--build-lib", str(built)]
        subprocess.run(command, cwd=copy, check=True)
        for path in built.rglob("*"):
            if path.is_file():
                build_data["force_include"][str(path)] = path.relative_to(built).as_posix()
        build_data.update(pure_python=False, infer_tag=True)
