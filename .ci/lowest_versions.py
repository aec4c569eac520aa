"""Prints pip constraints that hold each dependency of a user's install to its lower bound."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
extras = project["optional-dependencies"]
for_users = [each for name in extras if name not in ("test", "benchmarks") for each in extras[name]]
for requirement in project["dependencies"] + for_users:
    bound = re.match(r"([\w.-]+)(?:\[.*\])?[>~]=([\d.]+)", requirement)
    if bound is None:
        raise SystemExit(f"{requirement} has no lower bound")
    print(f"{bound[1]}=={bound[2]}")
