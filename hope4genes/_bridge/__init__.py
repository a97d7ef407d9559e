"""The door that the R package talks to, through reticulate. It never imports rpy2."""

from typing import Any

from hope4genes._bridge import tasks, views
from hope4genes._bridge.job import Ask, Job
from hope4genes._bridge.results import restored
from hope4genes._errors import Hope4GenesError
from hope4genes._io.r import wire

# Raised together with `.protocol` in the R package when the messages change.
PROTOCOL = 5


def start(message: bytearray) -> Job:
    """Start the task that R has serialised in `message`."""
    return Job(lambda ask: _run(wire.loads(message), ask))


def _run(request: dict[str, Any], ask: Ask) -> Any:
    if request["protocol"] != PROTOCOL:
        raise Hope4GenesError(
            "The R and Python halves of hope4genes are from different versions. Install the R "
            "package and run installHope4Genes(force = TRUE) from one source, then restart R."
        )
    task, arguments = request["task"], request["arguments"] or {}
    if "result" in arguments:
        return getattr(views, task)(restored(**arguments["result"]), *arguments["rest"])
    if "options" in arguments:  # R cannot tell an empty mapping from an empty list
        arguments["options"] = arguments["options"] or {}
    if "expression" in arguments:
        arguments["expression"] = tasks.expression_of(arguments["expression"], ask)
    return getattr(tasks, task)(**arguments)
