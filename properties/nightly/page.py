"""The night's summary as one page that needs no network."""

import subprocess
import tempfile
from html import escape
from pathlib import Path

from expectations import BIN

HEAD = """<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'">
<style>:root { color-scheme: light dark; } body { font: 15px/1.45 system-ui, sans-serif; max-width: 80rem; margin: 1rem auto; padding: 0 1rem; }
table { border-collapse: collapse; } th, td { text-align: left; padding: .15rem .6rem; border-bottom: 1px solid #8886; }
pre { white-space: pre-wrap; overflow-wrap: anywhere; } iframe { width: 100%; height: 85vh; border: 1px solid #888; }</style>"""
MOST_REPLAYS = 30


def table(rows):
    """The cells are markup. The first row is the heading."""
    lines = ("".join(f"<{tag}>{cell}</{tag}>" for cell in row) for row, tag in zip(rows, ["th"] + ["td"] * len(rows)))
    return "<table>" + "\n".join(f"<tr>{line}</tr>" for line in lines) + "</table>"


def replay_frame(token):
    with tempfile.TemporaryDirectory() as scratch:
        report = Path(scratch) / "replay.html"
        subprocess.run([BIN / "eggshell", "replay", token, "--report", report], capture_output=True, check=False)
        if not report.exists():
            return f"<pre>eggshell replay {escape(token)}</pre>"
        return f'<iframe title="The replay" sandbox="allow-scripts" srcdoc="{escape(report.read_text(encoding="utf-8"))}"></iframe>'


def page(records, heading, tally):
    rows, sections = [["part", "what", "outcome", "verdicts"]], []
    for record in sorted(records, key=lambda record: record["outcome"] != "failed"):
        outcome = record["outcome"]
        if outcome == "failed":
            outcome = f'<a href="#failure-{len(sections)}"><b>&#10007; failed</b></a>'
            frames = map(replay_frame, record.get("tokens", ()) if len(sections) < MOST_REPLAYS else ())
            sections.append(f'<h2 id="failure-{len(sections)}">{escape(record["name"])}</h2><pre>{escape(record["detail"])}</pre>{"".join(frames)}')
        verdicts = ", ".join(f"{name}: {verdict}" for name, verdict in record.get("verdicts", {}).items())
        rows.append([escape(record["part"]), escape(record["name"]), outcome, escape(verdicts)])
    return "\n".join([f"{HEAD}<title>{escape(heading)}</title></head><body><h1>{escape(heading)}</h1>", table(tally),
                      "<p><i>expected</i> found a fault that is known. <i>skipped</i> ran out of time.</p>",
                      *([table(rows[:1 + len(sections)])] if sections else []), *sections,
                      f"<details><summary>Everything that ran</summary>{table(rows)}</details></body></html>\n"])
