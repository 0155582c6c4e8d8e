"""What the catalogue is known to do: the tables of expected results, the corpus, and an earlier night."""

import csv
import json
import re
import subprocess
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
BIN = ROOT / "build/release/bin"
SIZE_KEYS = ("n", "red", "blue", "readers", "writers", "clients", "times", "codes", "groups")


def known_rows():
    """Each configuration of the tables, and for each of its properties the cell that is expected."""
    rows = {}
    with open(ROOT / "properties/tests/dining.tsv") as table:
        for row in csv.DictReader(table, delimiter="\t"):
            words = [f"dining/{row.pop('policy')}"]
            words += [f"{key}={value}" for key in ("n", "host", "order", "queue", "abort") if (value := row.pop(key)) != "-"]
            rows[" ".join(words)] = {name: {"none": "holds", "found": "violated"}.get(cell, cell) for name, cell in row.items() if cell != "-"}
    for line in (ROOT / "properties/tests/families.tsv").read_text().splitlines():
        subject, *cells = line.split("\t")
        rows[subject] = dict(cell.split("=") for cell in cells if not cell.startswith("states="))
    return rows | lockfree_rows()


def lockfree_rows():
    """This family has no table, since each value of `fault` but "none" plants a bug."""
    listed = json.loads(subprocess.run([BIN / "eggshell", "list", "--json"], capture_output=True, check=True).stdout)["scenarios"]
    return {f"{each['scenario']} fault={fault}": {"assertion": "holds" if fault == "none" else "violated"}
            for each in listed if each["scenario"].startswith("lockfree/") for fault in each["parameters"]["fault"]["words"]}


def cell_of(name, given):
    """A property's result as the tables write it."""
    if "meaning" in given:
        return given["meaning"]
    if given["verdict"] != "measured":
        return given["verdict"]
    return " ".join(map(str, given["values"])) if "values" in given and name != "sections" else str(given["value"])


def agrees(expected, name, given):
    return expected in (cell_of(name, given), ",".join(given.get("affected", [])))


def sizeless(subject):
    return " ".join(word for word in subject.split() if word.split("=")[0] not in SIZE_KEYS)


def decided_among(properties):
    return {name: given for name, given in properties.items() if given["verdict"] not in ("not-found", "skipped")}


def violated_among(properties):
    return {name: given for name, given in properties.items() if given["verdict"] == "violated"}


def violated_by(token):
    """The properties that a saved schedule breaks today. It is empty if the schedule no longer fits the code."""
    ran = subprocess.run([BIN / "eggshell", "replay", token, "--json"], capture_output=True, text=True, check=False)
    return violated_among(json.loads(ran.stdout)["properties"]) if ran.returncode == 1 else {}


class Expectations:
    def __init__(self, baseline):
        self.rows = known_rows()
        self.earlier = json.loads(Path(baseline).read_text())["verdicts"] if baseline else {}
        self.saved = {token for path in (ROOT / "corpus").glob("*.eggshell") for token in re.findall(r"^token (\S+)", path.read_text(), re.M)}

    def changes(self, subject, properties, was_cut_short=False):
        """Sentences on the results that differ from the tables' or the earlier night's. One that is undecided does not."""
        wanted = self.earlier.get(subject, {}) | self.rows.get(subject, {})
        decided = decided_among(properties)
        if was_cut_short:
            # How far the search got depends on the machine's load, and so do the details of a fault that it found.
            wanted = {name: cell for name, cell in wanted.items() if cell == "holds" or name not in violated_among(properties)}
        return [f"{name} was {expected}, and is {cell_of(name, decided[name])}" for name, expected in wanted.items()
                if name in decided and not agrees(expected, name, decided[name])]

    def is_known_fault(self, subject, name, given):
        """Whether the tables have it at some size, or the corpus breaks just this property of just this configuration."""
        shape = sizeless(subject)
        if any(sizeless(row) == shape and cells.get(name, "holds") != "holds" for row, cells in self.rows.items()):
            return True
        configuration = given.get("token", "").rpartition(":")[0]
        return any(name in violated_by(token) for token in self.saved if token.rpartition(":")[0] == configuration)
