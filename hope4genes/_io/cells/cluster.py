"""Hand blocks to a dask.distributed cluster, which does all scheduling and recovery."""

import operator
import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any
from weakref import WeakSet

from hope4genes._errors import Hope4GenesError, import_extra
from hope4genes._log import Log

_CONNECT_SECONDS = 10
_given_work: WeakSet[Any] = WeakSet()


def active_client() -> Any:
    """The dask.distributed client in use, or None."""
    if "distributed" not in sys.modules:
        return None
    from distributed import Client, get_worker

    try:
        get_worker()
    except ValueError:
        try:
            client = Client.current()
        except ValueError:
            return None
        return None if client.asynchronous else client
    # A task that waited for tasks of its own could hold the very thread that they need.
    return None


@contextmanager
def joined_cluster(address: str) -> Iterator[None]:
    """Make the cluster of this scheduler the active one."""
    distributed = import_extra("distributed", "dask", "Joining a cluster")
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise Hope4GenesError(
            f"No Dask scheduler answers at {address} ({error}). Give the address that "
            "`dask scheduler` prints, such as tcp://HOST:8786."
        ) from error
    with client:
        if not client.nthreads():
            Log().say("no_workers", address=address)
        yield
        if client not in _given_work:
            Log().say("cluster_unused")


def as_tasks(function: Callable[..., Any], calls: Iterable[tuple[Any, ...]]) -> list[Any]:
    """A delayed task for each tuple of arguments."""
    from dask import delayed

    # As a node of the graph, the function and what it holds are sent once, not with each task.
    shared = delayed(function, traverse=False)
    return [delayed(operator.call)(shared, *arguments) for arguments in calls]


def results(client: Any, tasks: Sequence[Any]) -> Iterator[Any]:
    """The results of delayed tasks, in order. The cluster forgets each once it is handed on."""
    from distributed import KilledWorker

    _given_work.add(client)
    futures = deque(client.compute(list(tasks)))
    try:
        while futures:
            yield futures.popleft().result()
    except KilledWorker as error:
        raise Hope4GenesError(
            "Several Dask workers died on the same block, which most often means that they ran "
            "out of memory. Give them more, or use smaller chunks or a smaller block_size=."
        ) from error
    except ModuleNotFoundError as error:
        raise Hope4GenesError(
            f"The Dask cluster lacks {error.name}. Install the same packages there as here."
        ) from error
    finally:
        # A traceback keeps this frame alive, and with it the tasks that are still waiting.
        futures.clear()
