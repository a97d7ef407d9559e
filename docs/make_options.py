"""Write the options for the manual and for R's help from their one table.

python docs/make_options.py
"""

import re
import textwrap
from pathlib import Path

from hope4genes._data.options import DEFAULTS, OPTIONS

ROOT = Path(__file__).parents[1]
NOTICE = "Written by docs/make_options.py from hope4genes/_data/options.py."
STAGES = {
    "read": "Reading the matrix",
    "match": "Matching the genes",
    "fit": "Fitting",
    "apply": "Calling",
}
INTRODUCTION = """\
To change what `classify` does, pass any of these by keyword. `max_fdr` is `--max-fdr` on the
command line, and `maxFdr` in R, where `layer` is `assay.type` and `threads` is `num.threads`.
`fit_reference` takes those of all but the last table.
"""
# R has these as arguments of their own, or has no need of them.
NOT_IN_R = ("method", "layer", "seed", "threads", "genes", "samples")


def meaning(name: str) -> str:
    option, default = OPTIONS[name], DEFAULTS[name]
    text = re.sub(r'"[^"]+"', r"`\g<0>`", option.text)
    words = ", ".join(f'`"{word}"`' for word in option.words)
    return text + f" Takes {words}." * bool(words) + f" Default: `{default}`." * bool(default)


def manual() -> str:
    parts = [f"<!-- {NOTICE} -->\n# Options\n\n{INTRODUCTION}"]
    for stage, title in STAGES.items():
        rows = (f"| `{n}` | {meaning(n)} |\n" for n, own in OPTIONS.items() if own.stage == stage)
        parts.append(f"## {title}\n\n| Option | Meaning |\n|---|---|\n{''.join(rows)}")
    return "\n".join(parts)


def r_help() -> str:
    lines = ["@name hope4genes", "@section Options:", r"\describe{"]
    for name in (name for name in OPTIONS if name not in NOT_IN_R):
        spelled = re.sub("_(.)", lambda match: match[1].upper(), name)
        text = meaning(name).replace("`True`", "`TRUE`").replace("%", r"\%")
        lines += textwrap.wrap(rf"\item{{`{spelled}`}}{{{text}}}", 76, subsequent_indent="  ")
    return f"# {NOTICE}\n\n" + "".join(f"#' {line}\n" for line in [*lines, "}"]) + "NULL\n"


FILES = {ROOT / "docs/options.md": manual, ROOT / "r_bridge/R/options.R": r_help}

if __name__ == "__main__":
    for path, text in FILES.items():
        path.write_text(text())
