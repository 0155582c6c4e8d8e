"""Usage: bench.py BIN_DIRECTORY [BENCHMARK...]. docs/benchmarks.md has the method."""

import json
import math
import os
import statistics
import subprocess
import sys
from pathlib import Path

BIN = Path(sys.argv[1])
BASELINE = Path(__file__).resolve().parent.parent / "baseline"
REPEATS = 3
CORES = sorted(os.sched_getaffinity(0))
QUESTIONS = ("--properties", "exclusion,deadlock,starvation")
results = []


def record(work, figure, target, met):
    results.append((work, figure, target, "met" if met else "MISSED"))


def check(*arguments, jobs=1):
    """The JSON of one search, with the wall seconds and the peak megabytes of its largest process."""
    ran = subprocess.run(["/usr/bin/time", "-f", "%e %M", BIN / "eggshell", "check", *arguments, "--json", "--jobs", str(jobs)],
                         capture_output=True, text=True, check=False, preexec_fn=lambda: os.sched_setaffinity(0, CORES[:jobs]))
    if ran.returncode not in (0, 1, 3):
        sys.exit(f"eggshell check {' '.join(arguments)} failed:\n{ran.stdout}{ran.stderr}")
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


def against_spin(policy, host, size, targets, jobs=1):
    """`targets` are by the value of --symmetry."""
    safety, starvation = (pan(policy, host, size, question) for question in ("safety", "starvation"))
    theirs, their_memory = safety[0] + starvation[0], max(safety[1], starvation[1])
    for symmetry, target in targets.items():
        runs = [check(f"dining/{policy}", f"host={host}", f"n={size}", *QUESTIONS, "--search", "graph", "--symmetry", symmetry, jobs=jobs)
                for _ in range(REPEATS)]
        if any(run["properties"]["starvation"]["verdict"] != "holds" for run in runs):
            sys.exit(f"eggshell and pan disagree on {policy}")
        ours, memory = (statistics.median(run[key] for run in runs) for key in ("wall", "megabytes"))
        work = f"{policy} host={host} n={size} --symmetry {symmetry}" + (f" --jobs {jobs}" if jobs > 1 else "")
        record(f"{work}, time", f"{theirs / ours:.1f}x pan's speed ({ours:.2f} s, {theirs:.2f} s)", f"{target}x",
               theirs / ours >= target)
        if jobs == 1:
            record(f"{work}, memory", f"{memory / their_memory:.2f} of pan's ({memory:.0f} MB, {their_memory:.0f} MB)", "1",
                   memory <= their_memory)


def spin():
    against_spin("status", "object", 14, {"on": 20, "off": 2.5})
    against_spin("chopsticks", "object", 14, {"on": 10, "off": 1.3})
    against_spin("guarded-brosgol", "task", 7, {"off": 1}, jobs=2)


def minute():
    """Searches that one core must finish within a minute."""
    questions = " ".join(QUESTIONS)
    for work in (f"dining/status n=18 {questions}", f"dining/ordered n=14 {questions} --keep-going",
                 f"dining/guarded-brosgol host=task n=8 {questions}", "monitors/bridge-fair form=code red=3 blue=3 --keep-going"):
        run = check(*work.split(), "--time", "120s")
        record(work.split(" --")[0], f"{run['wall']:.0f} s, {run['megabytes']:.0f} MB, {run['states']:,} states", "60 s",
               run["complete"] and run["wall"] < 60)


def relacy():
    for name, target in (("sticks", 140), ("buffer", 150), ("counter", 80)):
        costs = []
        for _ in range(2 * REPEATS + 1):
            trip = float(subprocess.run([BIN / "round_trip"], stdout=subprocess.PIPE, check=True).stdout)
            run = check(f"litmus/{name}", "--search", "random", "--runs", "500000")
            costs.append((run["seconds"] * 1e9 / run["runs"] / trip, run["runs"] / run["seconds"]))
        cost, rate = statistics.median_low(costs)
        record(f"random search of {name}", f"{cost:.0f} round trips a run ({rate:,.0f} runs/s)", str(target), round(cost) <= target)


def weak():
    """The long workloads show the cost of a step alone. The short ones also pay for starting each run."""
    for work in ("stack", "queue", "deque", "ring n=200", "seqlock n=200"):
        pairs = []
        for _ in range(REPEATS):
            runs = [check(*f"lockfree/{work}".split(), "--search", "random", "--time", "500ms", "--memory-model", model)
                    for model in ("rc11", "sc")]
            rc11, sc = (run["seconds"] * 1e9 / run["steps"] for run in runs)
            pairs.append((rc11 / sc, rc11, sc))
        ratio, rc11, sc = statistics.median_low(pairs)
        record(f"a weak step of {work}, against sc", f"{ratio:.2f}x ({rc11:.0f} and {sc:.0f} ns)", "2.5x", ratio <= 2.5)


def dpor():
    """Release 0.1 is not built here. Its cost was measured once, in the same unit, and the lowest figure was kept."""
    released_cost, classes, target = 4100, 147_456, 1.5
    costs = []
    for _ in range(2 * REPEATS - 1):
        trip = float(subprocess.run([BIN / "round_trip"], stdout=subprocess.PIPE, check=True).stdout)
        run = check("litmus/lastzero", "n=15", "--search", "dpor")
        if not run["complete"] or run["runs"] != classes:
            sys.exit(f"dpor made {run['runs']} runs of lastzero, so its time is not that of the whole search")
        costs.append(run["seconds"] * 1e9 / classes / trip)
    cost = statistics.median(costs)
    record("dpor on lastzero n=15", f"{released_cost / cost:.1f}x release 0.1's speed ({cost:,.0f} and {released_cost:,} round trips a run)",
           f"{target}x", released_cost / cost >= target)


def cores():
    for work, target in (("litmus/buffer --search random --runs 1500000", 1.7), ("litmus/lockinc n=9 --search dpor", 1.5),
                         ("litmus/lastzero n=15 --search dpor", 1.6), ("dining/status n=15 --symmetry off " + " ".join(QUESTIONS), 1.5)):
        ratio = statistics.median(check(*work.split())["wall"] / check(*work.split(), jobs=2)["wall"] for _ in range(REPEATS))
        record(f"--jobs 2, {work.split(' --properties')[0].split(' --runs')[0]}", f"{ratio:.2f}x", f"{target}x", ratio >= target)


def growth():
    sampled = ("--search", "random", "--time", "1s")
    for work, small, large in (("tasks", ("litmus/sticks", "n=10", *sampled), ("litmus/sticks", "n=100", *sampled)),
                               ("steps", ("litmus/sticks", "meals=500", *sampled), ("litmus/sticks", "meals=5000", *sampled)),
                               ("states", ("dining/status", "n=14", *QUESTIONS), ("dining/status", "n=17", *QUESTIONS))):
        costs = [statistics.median(run["seconds"] / run["steps"] for run in [check(*size) for _ in range(REPEATS)]) for size in (small, large)]
        record(f"ten times the {work}, cost of a step", f"{costs[1] / costs[0]:.2f}x", "2x", costs[1] <= 2 * costs[0])
    few, many = (check("litmus/buffer", "--search", "urw", "--runs", runs)["megabytes"] for runs in ("30000", "300000"))
    record("ten times the runs, memory", f"{many / few:.2f}x", "1.1x", many <= 1.1 * few)


def reach():
    """The largest table whose exclusion, deadlock and starvation are decided in a minute. It takes half an hour."""
    seconds = 60
    scenarios = json.loads(subprocess.run([BIN / "eggshell", "list", "--json"], stdout=subprocess.PIPE, check=True).stdout)["scenarios"]
    for scenario in (each for each in scenarios if each["scenario"].startswith("dining/") and "starvation" in each["properties"]):
        for host in [[f"host={word}"] for word in scenario["parameters"].get("host", {}).get("words", [])] or [[]]:
            size, last, factor = 3, {"seconds": 0, "states": 1}, 1
            # The time grows at least as the states do.
            while last["seconds"] * factor < seconds:
                run = check(scenario["scenario"], *host, f"n={size}", *QUESTIONS, "--keep-going", "--time", f"{seconds}s")
                if not run["complete"]:
                    break
                size, last, factor = size + 1, run, run["states"] / last["states"] if size > 3 else 1
            print(scenario["scenario"], *host, f"n={size - 1}: {last['states']:,} states, {last['seconds']:.0f} s", flush=True)


# Mean runs to the first failure, as published with SURW (ASPLOS 2025). "-" is never, and "*" is missed in some trials.
PUBLISHED = {
    ("reorder", 3): ("7", "185", "86", "-"),
    ("reorder", 10): ("17", "3225*", "-", "-"),
    ("reorder", 100): ("194", "-", "-", "-"),
    ("twostage", 20): ("6", "159", "156", "-"),
    ("twostage", 100): ("454", "7466*", "6674*", "-"),
}
NEEDLE_TARGETS = {("reorder", 10): 200, ("reorder", 100): 2000, ("twostage", 100): 5000}
NEEDLE_RUNS = 10_000
SEEDS = 20


def median_runs(name, size, search):
    """Infinite if most seeds miss the bug."""
    runs = []
    for seed in range(1, SEEDS + 1):
        result = check(f"litmus/{name}", f"n={size}", "--search", search, "--seed", str(seed), "--runs", str(NEEDLE_RUNS),
                       "--shrink-runs", "0")
        runs.append(result["runs"] if result["properties"]["assertion"]["verdict"] == "violated" else math.inf)
        if runs.count(math.inf) >= SEEDS // 2:
            return math.inf
    return statistics.median(runs)


def needles():
    searches = ("auto", "urw", "pct", "pos", "random", "dfs", "dpor")
    table = [("Median runs to the bug", *searches, "SURW", "PCT", "POS", "random (published means)")]
    for (name, size), published in PUBLISHED.items():
        medians = [median_runs(name, size, search) for search in searches]
        table.append((f"{name} {size}", *("-" if each == math.inf else f"{each:.0f}" for each in medians), *published))
        if target := NEEDLE_TARGETS.get((name, size)):
            record(f"{name} {size}, default search", f"{medians[0]:.0f} runs", str(target), medians[0] <= target)
    print_table(table)


def unmodified():
    rates = []
    for _ in range(REPEATS):
        native = subprocess.run([BIN / "bench_unmodified", BIN / "plain_program"], stdout=subprocess.PIPE, check=True)
        ran = json.loads(subprocess.run([BIN / "eggshell", "run", "--json", "--search", "random", "--time", "1s", "--",
                                         BIN / "plain_program"], stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, check=True).stdout)
        rates.append([*map(float, native.stdout.split()), ran["runs"] / ran["seconds"]])
    started, real, in_process, whole = map(statistics.median, zip(*rates))
    for work, ours, theirs, target in (("eggshell run, against starting the program", whole, started, 15),
                                       ("eggshell::posix, against real threads", in_process, real, 20)):
        record(work, f"{ours / theirs:.1f}x ({ours:,.0f} and {theirs:,.0f} runs/s)", f"{target}x", ours / theirs >= target)


def native_loop(program, seconds):
    """Starts the program under the real ThreadSanitizer until it reports a race or the time is up: the runs and the seconds."""
    # The runtime cannot start under some kernels' random layouts.
    ran = subprocess.run(["setarch", "-R", BIN / "start_in_a_loop", str(seconds), BIN / program], stdout=subprocess.PIPE,
                         stderr=subprocess.DEVNULL, check=True, preexec_fn=lambda: os.sched_setaffinity(0, CORES[:2]))
    runs, spent, status = ran.stdout.split()
    if int(status) not in (0, 66):
        sys.exit(f"{program} ends with the status {int(status)} under ThreadSanitizer")
    return int(runs), float(spent), int(status) == 66


def run_program(program, *options):
    return json.loads(subprocess.run([BIN / "eggshell", "run", "--json", *options, "--", BIN / program], stdin=subprocess.DEVNULL,
                                     capture_output=True, check=False).stdout)


def races():
    rates = []
    for _ in range(REPEATS):
        runs, seconds, _ = native_loop("rebuilt_program", 1)
        ran = run_program("rebuilt_program", "--search", "random", "--time", "1s")
        rates.append((ran["runs"] / ran["seconds"], runs / seconds))
    ours, theirs = map(statistics.median, zip(*rates))
    record("race detection, against ThreadSanitizer in a loop", f"{ours / theirs:.1f}x ({ours:,.0f} and {theirs:,.0f} runs/s)", "10x",
           ours / theirs >= 10)
    found = [run_program("rare_race", "--seed", str(seed), "--time", "30s") for seed in range(1, 6)]
    ours = statistics.median(run["seconds"] if "races" in run else math.inf for run in found)
    runs, theirs, has_found = native_loop("rare_race", 30)
    record("the first report of a rare race", f"{ours:.1f} s; ThreadSanitizer {'takes' if has_found else 'has none after'} {theirs:.1f} s "
           f"and {runs:,} runs", "sooner", ours < theirs)


def endless():
    for seats, target in ((5, 2), (10, 60), (20, 60)):
        runs = [json.loads(subprocess.run([BIN / "eggshell", "run", "--json", "--request", "pick_up", "--seed", str(seed), "--time", "80s",
                                           "--", BIN / "philosophers", str(seats)], stdin=subprocess.DEVNULL, capture_output=True,
                                          check=False).stdout) for seed in range(1, 6)]
        found = [run for run in runs if run["properties"]["strong-starvation"]["verdict"] == "violated"]
        steps, seconds = (statistics.median(run[key] if run in found else math.inf for run in runs) for key in ("steps", "seconds"))
        record(f"a starving philosopher among {seats}", f"{steps:,.0f} steps, {seconds:.1f} s ({len(found)} of {len(runs)} seeds)",
               f"{target} s", seconds < target)


def print_table(table):
    widths = [max(map(len, column)) for column in zip(*table)]
    for row in table:
        print("  ".join(cell.ljust(width) for cell, width in zip(row, widths)).rstrip())
    print()


def main():
    benchmarks = {each.__name__: each for each in (relacy, weak, spin, minute, dpor, cores, growth, needles, unmodified, races, endless, reach)}
    names = sys.argv[2:] or [name for name in benchmarks if name != "reach"]
    if unknown := set(names) - set(benchmarks):
        sys.exit(f"unknown benchmark {unknown.pop()}; the choices are {', '.join(benchmarks)}")
    os.sched_setaffinity(0, CORES[:1])
    for name in names:
        benchmarks[name]()
    print_table([("Work", "Measured", "Target", ""), *results])
    sys.exit(any(row[3] != "met" for row in results))


main()
