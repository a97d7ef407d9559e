"""Tools whose plain tables hold much besides their samples' values."""

import re
from collections.abc import Sequence

from hope4genes._log import Log

# The heading that announces each, and those of its values, the best first. The group is a sample.
_TOOLS = {
    "MaxQuant": (
        r"(Majority protein|Protein).IDs",
        (r"LFQ.intensity.(.+)", r"Reporter.intensity.corrected.(.+)", r"Intensity[ .](.+)"),
    ),
    "FragPipe": (
        r"Combined (Total )?Spectral Count|Protein Probability",
        (r"(.+) MaxLFQ Intensity", r"(.+)(?<! Unique)(?<! Total) Intensity"),
    ),
    "Proteome Discoverer": (
        r"# PSMs|Sum PEP Score|MW \[kDa\]|Abundances \(Normalized\).+",
        (r"Abundances \(Normalized\):? (.+)", r"Abundance:? (?!Ratio)(.+)"),
    ),
    "Cuffdiff": (r".+_(conf_lo|count_variance)", (r"(.+)_FPKM", r"(.+)_count")),
    "GenomeStudio": (r".*Detection.?Pval.*", (r"(.+)\.AVG_Signal", r"(?!.*Detection)(.+)")),
    "nSolver": (
        r"% Samples above Threshold",
        (r"(?!%|NS Probe ID|(?:Avg|Min|Max) Count|StdDev)(.+)",),
    ),
}
_ANY = re.compile("|".join(f"^(?:{mark})$" for mark, _ in _TOOLS.values()), re.M | re.I)


def tools_columns(titles: Sequence[str], log: Log) -> dict[int, str] | None:
    """Position -> sample, if the headings are those of a known tool."""
    if not _ANY.search("\n".join(titles[:200])):
        return None
    for tool, (mark, patterns) in _TOOLS.items():
        if any(re.fullmatch(mark, title, re.I) for title in titles):
            for pattern in patterns:
                matches = {j: re.fullmatch(pattern, title, re.I) for j, title in enumerate(titles)}
                if found := {j: match[1] for j, match in matches.items() if match}:
                    log.say("tool_table", tool=tool, columns=found, example=titles[max(found)])
                    return found
    return None
