"""Usage: bench.py BIN_DIRECTORY [BENCHMARK...]. docs/benchmarks.md has the method."""

import json
import os
import statistics
import subprocess
import sys
from pathlib import Path

BIN = Path(sys.argv[1])
BASELINE = Path(__file__).resolve().parent.parent / "baseline"
REPEATS = 3
results = []


def record(work, figure, target, met):
    results.append((work, figure, target, "met" if met else "MISSED"))


def check(*arguments):
    """The JSON of one search, with the wall seconds and the peak megabytes of its largest process."""
    ran = subprocess.run(["/usr/bin/time", "-f", "%e %M", BIN / "eggshell", "check", *arguments, "--json"],
                         capture_output=True, text=True, check=False)
    if ran.returncode > 1:
        sys.exit(f"eggshell check {' '.join(arguments)} has no verdict:\n{ran.stdout}{ran.stderr}")
    seconds, kilobytes = ran.stderr.split()[-2:]
    return json.loads(ran.stdout) | {"wall": float(seconds), "megabytes": int(kilobytes) / 1024}


def pan(policy, host, size, question):
    """The medians of pan's wall seconds and megabytes. The first run finds pan's best table sizes."""
    runs, sizes = [], {}
    for _ in range(REPEATS):
        line = subprocess.run([BASELINE / "run-spin", policy, host, str(size), question], env=os.environ | sizes,
                              stdout=subprocess.PIPE, text=True, check=True).stdout
        runs.append(dict(word.split("=") for word in line.split() if "=" in word))
        sizes = {"PAN_M": runs[-1]["m"], "PAN_W": runs[-1]["w"]}
    if any(run["search"] != "complete" for run in runs):
        sys.exit(f"pan found an error in {policy}, so its time is not that of a whole search")
    return [statistics.median(float(run[key]) for run in runs) for key in ("pan_wall_s", "pan_rss_mb")]


def against_spin(policy, host, size, target):
    safety, starvation = (pan(policy, host, size, question) for question in ("safety", "starvation"))
    theirs, their_memory = safety[0] + starvation[0], max(safety[1], starvation[1])
    runs = [check(f"dining/{policy}", f"host={host}", f"n={size}", "--properties", "exclusion,deadlock,starvation")
            for _ in range(REPEATS)]
    if any(run["properties"]["starvation"]["verdict"] != "holds" for run in runs):
        sys.exit(f"eggshell and pan disagree on {policy}")
    ours, memory = (statistics.median(run[key] for run in runs) for key in ("wall", "megabytes"))
    work = f"{policy} host={host} n={size}"
    record(f"{work}, time", f"{theirs / ours:.1f}x pan's speed ({ours:.2f} s, {theirs:.2f} s)", f"{target}x",
           theirs / ours >= target)
    record(f"{work}, memory", f"{memory / their_memory:.2f} of pan's ({memory:.0f} MB, {their_memory:.0f} MB)", "1",
           memory <= their_memory)


def spin():
    against_spin("status", "object", 14, target=2)


def main():
    benchmarks = {each.__name__: each for each in (spin,)}
    names = sys.argv[2:] or list(benchmarks)
    if unknown := set(names) - set(benchmarks):
        sys.exit(f"unknown benchmark {unknown.pop()}; the choices are {', '.join(benchmarks)}")
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    for name in names:
        benchmarks[name]()
    table = [("Work", "Measured", "Target", ""), *results]
    widths = [max(len(row[column]) for row in table) for column in range(4)]
    for row in table:
        print("  ".join(cell.ljust(width) for cell, width in zip(row, widths)).rstrip())
    sys.exit(any(row[3] != "met" for row in results))


main()
