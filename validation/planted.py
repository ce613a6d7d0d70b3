"""Plant small faults in a copy of the package, and show that `agreement.py` finds each.

    python validation/planted.py

The exit status is 1 if one goes unseen, or if the same studies fail without a fault.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

HERE = Path(__file__).resolve().parent
# What is wrong: the file, its text, what replaces that, and studies that should show it.
FAULTS = {
    "coefficients 0.001% too large, also where R cannot fit them": (
        "kernels/regression.py",
        "float(working @ self.theta)",
        "float(working @ self.theta) * 1.00001",
        "226",
    ),
    "standard errors 0.001% too large, also where R loses digits": (
        "kernels/regression.py",
        "variance**0.5",
        "variance**0.5 * 1.00001",
        "182",
    ),
    "profile limits a little too wide, also where R misses the maximum": (
        "model/model.py",
        "limits(weights, critical(level))",
        "limits(weights, critical(level) + 1e-5)",
        "45",
    ),
    "profiles that do not maximise the other coefficients": (
        "kernels/profile.py",
        "climb(self._objective, start, self._free)",
        "climb(self._objective, start, self._free[:, 1:])",
        "123",
    ),
    "Newton's method stopped early": ("kernels/newton.py", "_STEP = 2e-8", "_STEP = 2e-2", "26"),
    "separation not looked for": ("kernels/regression.py", "fit = _settle(fit)", "pass", "85"),
    "finite estimates withheld": (
        "model/model.py",
        "if math.isnan(estimate):",
        "if math.isnan(estimate) or error > 0.3:",
        "123",
    ),
    "Firth's penalty 0.1% too heavy": (
        "kernels/firth.py",
        "inverse) / 2",
        "inverse) / 1.998",
        "7",
    ),
    "Wald limits at 1.96": ("model/effects.py", "critical(level) *", "1.96 *", "26"),
    "Mantel-Haenszel test without its n - 1": ("kernels/stratified.py", "n - 1,", "n,", "85"),
}


def faults_found(studies, file=None, right="", wrong=""):
    with tempfile.TemporaryDirectory() as folder:
        copy = shutil.copytree(HERE.parent / "ccmodel", Path(folder, "ccmodel"))
        if file:
            text = (copy / file).read_text("utf-8")
            if text.count(right) != 1:
                sys.exit(f"{file} no longer has `{right}` once. Plant the fault elsewhere.")
            (copy / file).write_text(text.replace(right, wrong), "utf-8")
        command = [sys.executable, HERE / "agreement.py", "--only", *studies]
        environment = os.environ | {"PYTHONPATH": folder}
        printed = subprocess.run(command, env=environment, capture_output=True, text=True)
    if not (count := re.search(r"(\d+) faults of ccmodel's", printed.stdout)):
        sys.exit(printed.stderr)
    return int(count[1])


def main():
    failed = faults_found(sorted({fault[-1] for fault in FAULTS.values()}))
    print(f"{failed:3} faults found with none planted", flush=True)
    for name, (*edit, study) in FAULTS.items():
        count = faults_found([study], *edit)
        print(f"{count:3} faults found with {name}", flush=True)
        failed += not count
    return int(failed > 0)


if __name__ == "__main__":
    sys.exit(main())
