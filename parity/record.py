"""Record the files of parity/reference anew from the installed R package.

    python -m parity.record [--output FOLDER]

inputs.json and the arguments of each case are read from parity/reference; all results are R's. To
add a case, add its arguments there. Nothing is replaced until everything is recorded.
"""

import argparse
import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from dbcsp_py import load_ar_data

from .oracle import ask, why_r_is_missing

HERE = Path(__file__).resolve().parent
REFERENCE = HERE / "reference"


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--output", type=Path, default=REFERENCE, help="where to put the files")
    output = parser.parse_args().output
    if reason := why_r_is_missing():
        return f"Nothing can be recorded. {reason}"
    with tempfile.TemporaryDirectory() as root:
        draft = Path(root, "parity", "reference")
        draft.mkdir(parents=True)
        record(draft, load_ar_data())
        print("Recording more_distances.json", flush=True)
        subprocess.run(["Rscript", HERE / "record_distances.R"], cwd=root, check=True)
        shutil.copytree(draft, output, dirs_exist_ok=True)
    print("Recorded with", ", ".join(f"{name} {x}" for name, x in ask("versions").items()))
    return 0


def record(folder, ar):
    inputs = _read("inputs.json")
    shutil.copy(REFERENCE / "inputs.json", folder)
    recorders = {
        "random.json": lambda case: {"seed": case["seed"]} | ask("random", case["seed"]),
        "distances.json": lambda case: distance_case(case, inputs),
        "models.json": lambda case: model_case(case, inputs, ar),
    }
    for name, recorder in recorders.items():
        print("Recording", name, flush=True)
        _write(folder / name, [recorder(case) for case in _read(name)])
    _write(folder / "workspace_predictions.json", ask("objects", inputs["small"], str(folder)))


def distance_case(case, inputs):
    found = ask("distance", inputs[case["input"]], case["type"], case["params"], 1)
    return case | {"condensed": found}


def model_case(case, inputs, ar):
    if isinstance(case["data"], list):
        first, second = (ar[name] for name in case["data"])
        data = {"X1": first, "X2": second, "X_test": np.concatenate([first[:3], second[:3]])}
    else:
        parts = inputs[case["data"]].items()
        data = {name: [np.array(trial, dtype=float) for trial in part] for name, part in parts}
    selections = [entry["args"] for entry in case.get("selectQ", [])]
    calls = {
        "args": case["args"],
        "train": case.get("train", {}).get("args"),
        "predict": "predict" in case,
        "selectQ": selections,
    }
    found = ask("model", data, calls)
    if "train" in found:
        found["train"] = {"args": calls["train"]} | found["train"]
    if "selectQ" in found:
        tables = zip(selections, found["selectQ"], strict=True)
        found["selectQ"] = [{"args": args} | table for args, table in tables]
    return {"data": case["data"], "args": case["args"]} | found


def _read(name):
    return json.loads((REFERENCE / name).read_text(encoding="utf-8"))


def _write(path, value):
    path.write_text(json.dumps(_plain(value), separators=(",", ":")) + "\n", encoding="utf-8")


def _plain(value):
    """Keep 15 digits, as R prints, and write what is not finite as null."""
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | np.ndarray):
        return [_plain(item) for item in (value if isinstance(value, list) else value.tolist())]
    if isinstance(value, float):
        return float(f"{value:.15g}") if np.isfinite(value) else None
    return value


if __name__ == "__main__":
    sys.exit(main())
