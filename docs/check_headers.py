"""Usage: check_headers.py

Checks that each public header has an example before its first declaration, and that every example in a public header is,
apart from white space, part of a file under docs/examples, which the build compiles.

An example is a run of comment lines that follows an empty comment line, and is indented by four more spaces than prose.
"""

import re
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
INCLUDE = ROOT / "harness/include"
EXAMPLE = re.compile(r"^ *///?\n((?: *///? {5}.*\n)+)", re.M)
FIRST_DECLARATION = re.compile(r"^(?!//|#|$)", re.M)


def without_space(text):
    return "".join(text.split())


def faults(header, compiled):
    text = header.read_text()
    if not EXAMPLE.search(FIRST_DECLARATION.split(text, maxsplit=1)[0]):
        yield "has no example at its top"
    for example in EXAMPLE.findall(text):
        code = without_space(re.sub(r"^ *///?", "", example, flags=re.M))
        if not any(code in source for source in compiled):
            yield f"has an example that is in no file under docs/examples:\n{example}"


sources = [without_space(path.read_text()) for path in (ROOT / "docs/examples").rglob("*.cpp")]
headers = sorted(path for path in INCLUDE.rglob("*.hpp") if "detail" not in path.relative_to(INCLUDE).parts)
found = [f"{header.relative_to(INCLUDE)} {fault}" for header in headers for fault in faults(header, sources)]
print("\n".join(found) or f"the examples of {len(headers)} headers are compiled")
sys.exit(bool(found) or not headers)
