"""Usage: check_page.py BIN_DIRECTORY PAGE

Checks that a page tells the truth:
- each command in a `console` block runs, and prints the lines below it ("..." stands for any lines);
- each `cpp` block, and each line of a `cmake` block, is part of a file under docs/examples, which the build compiles;
- each command in an `sh` block is one that CI runs, or a script in ci/;
- each link leads to a file.
"""

import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
BIN, PAGE = Path(sys.argv[1]).resolve(), Path(sys.argv[2])


def steady(text):
    """Without what differs from run to run."""
    text = re.sub(r"^\d+ s, \d+ \w+, \d+ a second.*\n", "", text, flags=re.M)
    text = re.sub(r" \S*/(account_tests) ", r" \1 ", text)
    return re.sub(r"[\d,]+ steps, \d+\.\d+ s\.", "N steps, T s.", re.sub(r" +$", "", text, flags=re.M))


def console_faults(block, directory):
    for command, shown in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", block, re.M):
        ran = subprocess.run(command, shell=True, cwd=directory, text=True, check=False, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
                             stderr=subprocess.STDOUT, env=os.environ | {"PATH": f"{BIN}:{os.environ['PATH']}"})
        pattern = "".join(r"(?:.*\n)*" if line.strip() == "..." else re.escape(line) + r"\n"
                          for line in steady(shown).splitlines())
        if not re.fullmatch(pattern, steady(ran.stdout)):
            yield f"$ {command}\nprints something else:\n{ran.stdout}"


def words(text):
    return " ".join(text.split())


def faults(text, directory):
    examples = [words(path.read_text()) for path in (ROOT / "docs/examples").rglob("*") if path.is_file()]
    scripts = words(" ".join(path.read_text() for path in [ROOT / ".ci/run", *(ROOT / "ci").iterdir()]))
    for language, block in re.findall(r"^```(\w*)\n(.*?)^```", text, re.M | re.S):
        if language == "console":
            yield from console_faults(block, directory)
        elif language in ("cpp", "cmake"):
            pieces = [block] if language == "cpp" else block.splitlines()
            if not any(all(words(piece) in example for piece in pieces) for example in examples):
                yield f"this is in no example:\n{block}"
        elif language == "sh":
            for command in (words(line.split("#")[0]) for line in block.splitlines()):
                if command not in scripts and not (command.startswith("ci/") and os.access(ROOT / command.split()[0], os.X_OK)):
                    yield f"nothing runs this: {command}"
    for link in re.findall(r"\]\((?!https?:)([^)#]+)[^)]*\)", re.sub(r"```.*?```|`[^`]*`", "", text, flags=re.S)):
        if not (PAGE.parent / link).exists():
            yield f"a link leads nowhere: {link}"


with tempfile.TemporaryDirectory() as scratch:
    (Path(scratch) / "build/release").mkdir(parents=True)
    (Path(scratch) / "build/release/bin").symlink_to(BIN)
    for directory in ("corpus", "docs"):
        (Path(scratch) / directory).symlink_to(ROOT / directory)
    found = list(faults(PAGE.read_text(), scratch))
print("\n\n".join(found) or f"{PAGE.name} is true")
sys.exit(bool(found))
