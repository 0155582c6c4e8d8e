"""One shard's part of a night. Each check becomes a record whose outcome is passed, expected, skipped or failed."""

import itertools
import json
import os
import random
import signal
import subprocess
import time

from expectations import BIN, ROOT, cell_of, decided_among, sizeless, violated_among

# What a part does not use goes to the later ones.
SHARES = {"large": 0.05, "catalogue": 0.25, "sanitizers": 0.25, "growth": 0.2, "properties": 0.15, "random": 0.15}
LEAST_SECONDS_FOR_A_BUILD = 300
LEAST_SECONDS_FOR_LARGE_TESTS = 60
PROPERTY_TESTS = (("harness_tests", "Reduction.*"), ("harness_tests", "Metamorphic.*"), ("harness_tests", "PrivateEntry.Allows*"), ("catalogue_tests", "Theorem.*:Selection.Agrees*"), ("catalogue_tests", "*Workloads*-*faulty*"))
SOUND_LITMUS = ("litmus/sticks n=7", "litmus/buffer n=3", "litmus/counter n=5", "litmus/filesystem", "litmus/indexer")
SOUND_LOCKFREE = ("lockfree/stack", "lockfree/queue", "lockfree/deque", "lockfree/ring n=20", "lockfree/seqlock n=20")


def run_within(seconds, command, environment=None):
    """The exit status and the output. The status is None if the time ran out."""
    with subprocess.Popen(command, cwd=ROOT, env=os.environ | (environment or {}), text=True, errors="replace", stdin=subprocess.DEVNULL,
                          stdout=subprocess.PIPE, stderr=subprocess.STDOUT, start_new_session=True) as process:
        try:
            output = process.communicate(timeout=seconds)[0]
            return process.returncode, output
        except subprocess.TimeoutExpired:
            os.killpg(process.pid, signal.SIGKILL)
            return None, process.communicate()[0]


def larger(subject, step):
    """The configuration, `step` sizes above those of the tables. None if it has no size."""
    name = subject.split()[0]
    numbers = ",".join(map(str, range(1, 4 + step)))
    sizes = {"dining/": f"n={5 + step}", "monitors/bridge": f"red={2 + (step + 1) // 2} blue={2 + step // 2}",
             "monitors/rw": f"readers={2 + (step + 1) // 2} writers={2 + step // 2}", "await/sjn": f"times={numbers}", "await/alarm": f"times={numbers}",
             "await/ipc": f"codes=1,{numbers}", "await/disk": f"clients={3 + step}", "await/multi": "groups=" + ",".join(("A", "B", "AB")[index % 3] for index in range(3 + step))}
    return next((f"{subject} {size}" for start, size in sizes.items() if name.startswith(start)), None)


class Shard:
    def __init__(self, index, count, seed, expectations, match="", sizes=None):
        self.index, self.count, self.seed, self.expectations = index, count, seed, expectations
        self.match, self.sizes = match, sizes
        self.records = []
        self.end = 0.0

    def work(self, seconds, parts):
        finish = time.monotonic() + seconds
        for place, part in enumerate(parts):
            self.end = time.monotonic() + (finish - time.monotonic()) * SHARES[part] / sum(SHARES[later] for later in parts[place:])
            getattr(self, part)()
        return self.records

    def left(self):
        return self.end - time.monotonic()

    def own(self, items):
        """They are shuffled by the seed, so that short nights cover different ground."""
        shuffled = sorted(items)
        random.Random(self.seed).shuffle(shuffled)
        return shuffled[self.index % self.count::self.count]

    def record(self, part, name, outcome, detail="", seconds=0.0, **more):
        self.records.append({"part": part, "name": name, "outcome": outcome, "detail": detail, "seconds": seconds} | more)

    def check(self, part, subject, seconds, *options):
        """Returns whether the search came to its end with no violation."""
        words = ["check", *subject.split(), "--keep-going", "--time", f"{max(int(seconds * 1000), 50)}ms", *options]
        ran = subprocess.run([BIN / "eggshell", *words, "--json"], capture_output=True, text=True, check=False)
        command = "eggshell " + " ".join(words)
        if ran.returncode not in (0, 1, 3) or not ran.stdout:
            self.record(part, subject, "failed", f"{command}\n{ran.stderr}")
            return False
        result = json.loads(ran.stdout)
        properties, problem = result["properties"], result.get("problem", "")
        violated = violated_among(properties)
        # A table's row says all that is expected of it.
        new = {name: given for name, given in violated.items() if subject not in self.expectations.rows and not self.expectations.is_known_fault(subject, name, given)}
        ran_out = "limit of" in problem
        changes = self.expectations.changes(subject, properties, ran_out)
        new |= {name: given for name, given in violated.items() if any(change.startswith(f"{name} was") for change in changes)}
        faults = changes + [f"a new failure, {name}: {given['summary']}" for name, given in new.items()]
        faults += [problem] if problem and not ran_out else []
        outcome = "failed" if faults else "expected" if violated else "skipped" if ran_out else "passed"
        decided = {name: cell_of(name, given) for name, given in decided_among(properties).items()}
        self.record(part, subject, outcome, "\n".join([*(faults or [problem] * ran_out), command]), result["seconds"],
                    verdicts=decided if result["search"] == "graph" else {}, tokens=[given["token"] for given in new.values()])
        return not problem and not violated

    def judged(self, shape):
        """The properties that the tables judge for a configuration, at any size."""
        names = {name for row, cells in self.expectations.rows.items() if sizeless(row) == shape for name in cells}
        return "--properties", ",".join(sorted(names))

    def catalogue(self):
        for subject in self.own(row for row in self.expectations.rows if self.match in row):
            if self.left() <= 0:
                self.record("catalogue", subject, "skipped", "the time was up")
            else:
                self.check("catalogue", subject, self.left(), "--properties", ",".join(self.expectations.rows[subject]))

    def growth(self):
        growing = self.own({sizeless(row) for row in self.expectations.rows if larger(row, 1) and self.match in row})
        for step in itertools.islice(itertools.count(1), self.sizes):
            if not growing:
                return
            seconds = max(self.left() / len(growing), 1)
            growing = [shape for shape in growing if self.left() > 0 and self.check("growth", larger(shape, step), min(seconds, self.left()), *self.judged(shape))]

    def random(self):
        sound = {larger(sizeless(row), 7) for row in self.expectations.rows if row.startswith("dining/") and "abort=none" in row and "queue=fifo" in row and "order=any" in row}
        subjects = self.own(subject for subject in (*sound, *SOUND_LITMUS, *SOUND_LOCKFREE) if self.match in subject)
        seconds = max(self.left() / max(len(subjects), 1), 0.5)
        for number, subject in enumerate(subjects):
            if self.left() <= 0:
                return
            search, seed = ("random", "pct", "pos", "urw")[(self.seed + number) % 4], self.seed + number
            print(f"{subject} --search {search} --seed {seed}", flush=True)
            self.check("random", subject, min(seconds, self.left()), "--search", search, "--seed", str(seed))

    def properties(self):
        for number in itertools.count():
            if self.left() < 1:
                return
            program, tests = PROPERTY_TESTS[(number + self.index) % len(PROPERTY_TESTS)]
            seed, cases = self.seed + number * self.count + self.index % self.count, min(max(int(self.left() / 4), 2), 2000)
            environment = {"RC_PARAMS": f"seed={seed} max_success={cases}", "EGGSHELL_SEED": str(seed), "EGGSHELL_CASES": str(cases)}
            self.run("properties", f"{tests} seed={seed} cases={cases}", [BIN / program, f"--gtest_filter={tests}"], environment)

    def large(self):
        for label in self.own(("nightly",)):
            if self.left() < LEAST_SECONDS_FOR_LARGE_TESTS:
                self.record("large", label, "skipped", "there was no time for them")
            else:
                self.run("large", label, ["ctest", "--test-dir", BIN.parent, "--label-regex", label, "--output-on-failure", "--no-tests=error"])

    def sanitizers(self):
        for preset in self.own(("asan", "tsan")):
            if self.left() < LEAST_SECONDS_FOR_A_BUILD:
                self.record("sanitizers", preset, "skipped", "there was no time for a build")
            else:
                self.run("sanitizers", preset, ["ci/test", preset])

    def run(self, part, name, command, environment=None):
        start = time.monotonic()
        status, output = run_within(self.left(), command, environment)
        outcome, detail = {0: ("passed", ""), None: ("skipped", "the time was up")}.get(status, ("failed", output[-4000:]))
        self.record(part, name, outcome, detail, time.monotonic() - start)
