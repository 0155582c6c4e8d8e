"""A night of searching. With no --shard or --join it runs every shard, through GNU parallel or Slurm, and joins them."""

import argparse
import hashlib
import json
import os
import re
import secrets
import shlex
import subprocess
import sys
from pathlib import Path

import summary
from expectations import BIN, ROOT, Expectations
from work import SHARES, Shard


def duration(text):
    match = re.fullmatch(r"(\d+(?:\.\d+)?)([smh])", text)
    if not match:
        raise argparse.ArgumentTypeError(f"it must be like 90s, 30m or 6h, not '{text}'")
    return float(match[1]) * {"s": 1, "m": 60, "h": 3600}[match[2]]


def shard(text):
    match = re.fullmatch(r"(\d+)/([1-9]\d*)", text)
    if not match or int(match[1]) > int(match[2]):
        raise argparse.ArgumentTypeError(f"it must be like 1/4, not '{text}'")
    return int(match[1]) or int(match[2]), int(match[2])


def parts(text):
    if unknown := set(text.split(",")) - set(SHARES):
        raise argparse.ArgumentTypeError(f"there is no part '{unknown.pop()}'; the choices are {', '.join(SHARES)}")
    return [part for part in SHARES if part in text.split(",")]


def read_options():
    parser = argparse.ArgumentParser(prog="ci/nightly", description=__doc__)
    parser.add_argument("--time", type=duration, default="1h", help="for each shard, after the build (default: 1h)")
    parser.add_argument("--seed", type=int, help="the default is a fresh one, which is printed")
    parser.add_argument("--out", type=lambda text: Path(text).resolve(), default="build/nightly", help="where the results go (default: build/nightly)")
    parser.add_argument("--report", type=Path, metavar="FILE.html", help="the summary as a page (default: summary.html among the results)")
    parser.add_argument("--parts", type=parts, default=list(SHARES), help=f"some of {','.join(SHARES)}")
    parser.add_argument("--match", default="", metavar="TEXT", help="check only the configurations whose names contain this")
    parser.add_argument("--sizes", type=int, metavar="N", help="grow each configuration by at most this many sizes (default: until the time is up)")
    parser.add_argument("--baseline", type=lambda text: Path(text).resolve(), help="an earlier night's summary.json, whose verdicts must not change")
    parser.add_argument("--shards", type=int, default=len(os.sched_getaffinity(0)), help="how many (default: one for each core)")
    way = parser.add_mutually_exclusive_group()
    way.add_argument("--ssh", metavar="HOSTS", help="run on these GNU parallel logins, which have this build at this path")
    way.add_argument("--slurm", action="store_true", help="run as a job array, on a shared file system")
    way.add_argument("--shard", type=shard, metavar="I/K", help="run one shard here")
    way.add_argument("--join", action="store_true", help="only join the results of --shards shards")
    options = parser.parse_args()
    if options.seed is None and (options.shard or options.join):
        parser.error("the shards of a night share one --seed")
    if options.shards < 1 or (options.baseline and not options.baseline.is_file()):
        parser.error("--shards must be at least 1" if options.shards < 1 else f"there is no file {options.baseline}")
    options.seed = secrets.randbelow(10**9) if options.seed is None else options.seed
    return options


def run_one(options):
    index, count = options.shard
    records = Shard(index, count, options.seed, Expectations(options.baseline), options.match, options.sizes).work(options.time, options.parts)
    build = hashlib.sha256((BIN / "eggshell").read_bytes()).hexdigest()
    (options.out / f"shard-{index}.json").write_text(json.dumps({"format": 1, "seed": options.seed, "count": count, "build": build, "records": records}))


def run_all(options):
    for stale in options.out.glob("shard-*.json"):
        stale.unlink()
    words = ["env", "EGGSHELL_NIGHTLY_BUILT=1", ROOT / "ci/nightly", "--time", f"{options.time}s", "--seed", options.seed, "--out", options.out,
             "--parts", ",".join(options.parts), *(["--baseline", options.baseline] if options.baseline else []),
             f"--match={options.match}", *(["--sizes", options.sizes] if options.sizes is not None else []), "--shard"]
    command = shlex.join(map(str, words))
    if options.slurm:
        launch = ["sbatch", "--wait", f"--array=1-{options.shards}", "--job-name=eggshell", f"--time={int(options.time / 60) + 10}",
                  f"--output={options.out}/slurm-%a.log", f"--wrap={command} $SLURM_ARRAY_TASK_ID/{options.shards}"]
    else:
        remote = ["--sshlogin", options.ssh, "--return", f"{options.out}/shard-{{}}.json"] if options.ssh else []
        launch = ["parallel", "--will-cite", "--line-buffer", "--jobs", str(options.shards), *remote, f"{command} {{}}/{options.shards}", ":::", *map(str, range(1, options.shards + 1))]
    try:
        subprocess.run(launch, stdin=subprocess.DEVNULL, check=False)
    except FileNotFoundError:
        sys.exit(f"ci/nightly: {launch[0]} is not installed")


def main():
    options = read_options()
    options.out.mkdir(parents=True, exist_ok=True)
    if options.shard:
        return run_one(options)
    print(f"The seed is {options.seed}.", flush=True)
    if not options.join:
        run_all(options)
    sys.exit(not summary.write(options.out, options.shards, options.seed, options.report or options.out / "summary.html"))


main()
