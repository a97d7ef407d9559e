"""A build hook that keeps the extra `r` from installing an rpy2 that this R cannot load.

From 3.6.6, rpy2-rinterface calls R_getVar, which R has only from 4.5, and R 4.6 needs those newer
versions. pip's markers cannot see R. And rpy2 3.5 holds the very files that 3.6 splits among three
packages, so a move between the two series breaks it: the bound stays within the installed one.
"""

import re
import subprocess
import sysconfig
from importlib.metadata import distributions
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


def bounds(r_banner: str, installed: set[str]) -> list[str]:
    """The requirements to add, from the output of `R --version` and the installed packages."""
    version = re.search(r"R version (\d+)\.(\d+)", r_banner)
    if version is None or (int(version[1]), int(version[2])) >= (4, 5):
        return []
    is_split = not installed.isdisjoint({"rpy2-rinterface", "rpy2_rinterface"})
    return ["rpy2-rinterface<3.6.6" if is_split else "rpy2<3.6"]


class Rpy2Bound(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        try:
            banner = subprocess.run(["R", "--version"], capture_output=True, text=True).stdout
        except OSError:
            banner = ""
        # pip builds with the target's Python, but hides the target's packages from `import`.
        found = distributions(path=[sysconfig.get_path("purelib"), sysconfig.get_path("platlib")])
        added = bounds(banner, {package.name for package in found})
        build_data["dependencies"] += [f'{bound}; extra == "r"' for bound in added]
