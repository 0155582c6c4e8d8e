"""Joins the shards' records into junit.xml, summary.md, summary.json, a page and corpus files."""

import collections
import json
import re
import subprocess
from xml.etree import ElementTree

from expectations import BIN
from page import page
from work import SHARES

OUTCOMES = ("passed", "expected", "skipped", "failed")


def read_records(directory, count, seed):
    """A shard that is missing, or from another night, is a failure of the night."""
    records, builds = [], set()
    for index in range(1, count + 1):
        try:
            shard = json.loads((directory / f"shard-{index}.json").read_text())
        except (OSError, ValueError):
            shard = {}
        if (shard.get("seed"), shard.get("count")) == (seed, count):
            records += shard["records"]
            builds.add(shard["build"])
        else:
            records.append({"part": "shards", "name": f"shard {index} of {count}", "outcome": "failed", "detail": "it left no result", "seconds": 0})
    if len(builds) > 1:
        records.append({"part": "shards", "name": "one build", "outcome": "failed", "detail": "the shards ran different builds", "seconds": 0})
    return records


def as_xml_text(text):
    return re.sub("[^\t\n\x20-\ud7ff\ue000-\ufffd]", "?", text)


def junit(records):
    root = ElementTree.Element("testsuites", name="nightly")
    for part in dict.fromkeys(record["part"] for record in records):
        own = [record for record in records if record["part"] == part]
        counts = collections.Counter(record["outcome"] for record in own)
        suite = ElementTree.SubElement(root, "testsuite", name=part, tests=str(len(own)), failures=str(counts["failed"]), skipped=str(counts["skipped"]))
        for record in own:
            case = ElementTree.SubElement(suite, "testcase", classname=part, name=record["name"], time=f"{record['seconds']:.3f}")
            if tag := {"failed": "failure", "skipped": "skipped"}.get(record["outcome"]):
                detail = as_xml_text(record["detail"])
                ElementTree.SubElement(case, tag, message=detail.partition("\n")[0]).text = detail
    return ElementTree.tostring(root, encoding="unicode", xml_declaration=True)


def tally(records):
    counts = collections.Counter((record["part"], record["outcome"]) for record in records)
    return [["part", *OUTCOMES]] + [[part, *(str(counts[part, outcome]) for outcome in OUTCOMES)] for part in SHARES]


def markdown(records, heading):
    rows = tally(records)
    lines = [f"# {heading}", "", *("| " + " | ".join(row) + " |" for row in (rows[0], ["---"] * len(rows[0]), *rows[1:])), "",
             "`expected` found a fault that is known. `skipped` ran out of time."]
    for record in records:
        if record["outcome"] == "failed":
            lines += ["", f"## {record['part']}: {record['name']}", "", *("    " + line for line in record["detail"].splitlines())]
    return "\n".join(lines) + "\n"


def write(directory, count, seed, report):
    """Returns whether the nightly run passed."""
    records = read_records(directory, count, seed)
    has_passed = all(record["outcome"] != "failed" for record in records)
    heading = f"Nightly run {'passed' if has_passed else 'failed'}: seed {seed}, {count} shards"
    for token in (token for record in records for token in record.get("tokens", ())):
        subprocess.run([BIN / "eggshell", "replay", token, "--save", directory / "corpus"], stdout=subprocess.DEVNULL, check=False)
    verdicts = {record["name"]: record["verdicts"] for record in records if record.get("verdicts")}
    (directory / "summary.json").write_text(json.dumps({"format": 1, "seed": seed, "green": has_passed, "verdicts": verdicts}, indent=1))
    (directory / "junit.xml").write_text(junit(records))
    (directory / "summary.md").write_text(markdown(records, heading))
    report.parent.mkdir(parents=True, exist_ok=True)
    report.write_text(page(records, heading, tally(records)), encoding="utf-8")
    print(markdown(records, heading))
    return has_passed
