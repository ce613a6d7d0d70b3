"""Print a pin for the lowest version of each dependency that pyproject.toml allows."""

import re
import sys
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parent.parent / "pyproject.toml").read_text("utf-8"))
for dependency in project["project"]["dependencies"]:
    bound = re.fullmatch(r"([\w.-]+)>=([\d.]+)", dependency)
    if bound is None:
        sys.exit(f"Write the dependency `{dependency}` as `name>=version`.")
    print(f"{bound[1]}=={bound[2]}")
