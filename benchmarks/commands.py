"""Whole processes, from start to exit. Peak memory is the largest resident size of any one."""

import os
import subprocess
import sys
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import numpy as np

import volkit as vk
from benchmarks.garch import R
from benchmarks.harness import duration

HEADER = ["process", "time", "peak MB"]
WITH_ARCH = """
import numpy as np, pandas as pd
from arch import arch_model
prices = pd.read_csv("prices.csv", index_col=0, parse_dates=True)["Close"]
print(arch_model(100 * np.log(prices).diff().dropna()).fit(disp="off").summary())
"""
# A child's peak memory starts at its parent's, so a small process stands in between.
MEASURE = """
import resource, subprocess, sys, time
began = time.perf_counter()
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, check=True)
print(time.perf_counter() - began, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024)
"""


def run(arguments, folder, **variables):
    command = [sys.executable, "-c", MEASURE, sys.executable, *arguments]
    said = subprocess.check_output(command, cwd=folder, env=os.environ | variables)
    return tuple(map(float, said.split()))


def row(what, *runs):
    seconds, megabytes = map(median, zip(*runs, strict=True))
    return [what, duration(seconds), f"{megabytes:.0f}"]


def rows():
    with TemporaryDirectory() as folder:
        np.exp(R.cumsum() / 100).rename("Close").to_csv(Path(folder) / "prices.csv")
        fit, fresh = ["-m", "volkit", "fit", "prices.csv"], {"NUMBA_CACHE_DIR": f"{folder}/kernels"}
        yield row("`volkit fit`, first use", run(fit, folder, **fresh))
        pairs = [(run(fit, folder, **fresh), run(["-c", WITH_ARCH], folder)) for _ in range(3)]
        yield row("`volkit fit`, later", *[ours for ours, _ in pairs])
        yield row("a script that does the same with arch", *[theirs for _, theirs in pairs])
        compare = ["-m", "volkit", "compare"]
        for when in ("first use", "later"):
            arguments = [*compare, "prices.csv", "--out", when]
            yield row(f"`volkit compare`, default models, {when}", run(arguments, folder, **fresh))
        for count in (100, 1000):
            (series := Path(folder) / str(count)).mkdir()
            for k, path in enumerate(vk.fit(R, "gjr-t").simulate(1000, paths=count, seed=1)):
                np.savetxt(series / f"{k}.csv", path, "%.6f", header="return", comments="")
        batches = {(100, 2): [], (1000, 2): [], (1000, 1): []}
        for turn in range(3):  # in turn, since a shared machine's speed drifts
            for (count, jobs), runs in batches.items():
                arguments = [*compare, str(count), "--models", "garch,gjr", "--jobs", str(jobs)]
                runs.append(run([*arguments, "--out", f"{count}-{jobs}-{turn}"], folder, **fresh))
        for (count, jobs), runs in batches.items():
            times = ", ".join(duration(seconds) for seconds, _ in runs)
            yield row(f"`volkit compare --jobs {jobs}`, {count:,} series ({times})", *runs)
