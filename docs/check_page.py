"""Usage: check_page.py BIN_DIRECTORY PAGE

Checks that a page tells the truth:
- each command in a `console` block runs, and prints the lines below it ("..." stands for any lines);
- each `cpp` or `c` block, and each line of a `cmake` block, is part of a file under docs/examples, which is compiled;
- the first such block is a whole file, which the page's commands find under its own name, and one of them builds;
- each message that the troubleshooting page quotes is in the source;
- each command in an `sh` block is one that CI runs, or a script in ci/;
- each link leads to a file, and to a heading if it names one.
"""

import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
EXAMPLES = [path for path in (ROOT / "docs/examples").rglob("*") if path.is_file()]
BIN, PAGE = Path(sys.argv[1]).resolve(), Path(sys.argv[2])


def steady(text):
    """Without what differs from run to run."""
    text = re.sub(r"^\d+ s, \d+ \w+, \d+ a second.*\n", "", text, flags=re.M)
    
    text = re.sub(r" \S*/(account_test|counter_test) ", r" \1 ", text)
    return re.sub(r"[\d,]+ steps, \d+\.\d+ s\.", "N steps, T s.", re.sub(r" +$", "", text, flags=re.M))


def console_faults(block, directory):
    for command, shown in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", block, re.M):
        ran = subprocess.run(command, shell=True, cwd=directory, text=True, check=False, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
                             stderr=subprocess.STDOUT)
        pattern = "".join(r"(?:.*\n)*" if line.strip() == "..." else re.escape(line) + r"\n"
                          for line in steady(shown).splitlines())
        if not re.fullmatch(pattern, steady(ran.stdout)):
            yield f"$ {command}\nprints something else:\n{ran.stdout}"


def words(text):
    return " ".join(text.split())


def prepare(text, directory):
    """Gives the commands what a reader would have: the program, an installed library, and the files that the page shows whole."""
    os.environ["PATH"] = f"{BIN}:{os.environ['PATH']}"
    for name in ("corpus", "docs"):
        (directory / name).symlink_to(ROOT / name)
    if "$(pkg-config" in text:
        subprocess.run(["cmake", "--install", BIN.parent, "--prefix", directory / "installed"], stdout=subprocess.DEVNULL, check=True)
        os.environ["PKG_CONFIG_PATH"] = str(next((directory / "installed").rglob("pkgconfig")))
    for path in EXAMPLES:
        if f"\n{path.read_text()}```" in text:
            (directory / path.name).write_text(path.read_text())


def first_example_faults(text):
    first = re.search(r"^```(?:cpp|c)\n(.*?)^```", text, re.M | re.S)
    if first is None or PAGE.name == "CONTRIBUTING.md":
        return
    names = [path.name for path in EXAMPLES if path.read_text() == first[1]]
    if not names:
        yield "the first example is not a whole file"
    elif not re.search(rf"^\$ (cc|c\+\+) .* {re.escape(names[0])} ", text, re.M):
        yield f"no command builds {names[0]}"


def message_faults(text):
    sources = (path for folder in ("harness/src", "cli") for path in (ROOT / folder).rglob("*.cpp"))
    joined = re.sub(r'"\s+"', "", "".join(path.read_text() for path in sources))
    for cell in re.findall(r'^\| (".*?") \|', text, re.M):
        yield from (f"no message says: {phrase}" for phrase in re.findall(r'"(.*?)"', cell) if phrase not in joined)


def link_faults(text):
    for link, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", re.sub(r"```.*?```|`[^`]*`", "", text, flags=re.S)):
        target = PAGE.parent / link if link else PAGE
        if not target.exists():
            yield f"a link leads nowhere: {link}"
        elif anchor and anchor not in (re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-")
                                       for heading in re.findall(r"^#+ (.*)", target.read_text(), re.M)):
            yield f"a link names no heading: {link}#{anchor}"


def faults(text, directory):
    examples = [words(path.read_text()) for path in EXAMPLES]
    scripts = words(" ".join(path.read_text() for path in [ROOT / ".ci/run", *(ROOT / "ci").iterdir()]))
    for language, block in re.findall(r"^```(\w*)\n(.*?)^```", text, re.M | re.S):
        if language == "console":
            yield from console_faults(block, directory)
        elif language in ("cpp", "c", "cmake"):
            pieces = block.splitlines() if language == "cmake" else [block]
            if not any(all(words(piece) in example for piece in pieces) for example in examples):
                yield f"this is in no example:\n{block}"
        elif language == "sh":
            for command in (words(line.split("#")[0]) for line in block.splitlines()):
                if command not in scripts and not (command.startswith("ci/") and os.access(ROOT / command.split()[0], os.X_OK)):
                    yield f"nothing runs this: {command}"
    yield from first_example_faults(text)
    yield from link_faults(text)
    if PAGE.name == "troubleshooting.md":
        yield from message_faults(text)


with tempfile.TemporaryDirectory() as scratch:
    prepare(PAGE.read_text(), Path(scratch))
    found = list(faults(PAGE.read_text(), scratch))
print("\n\n".join(found) or f"{PAGE.name} is true")
sys.exit(bool(found))
