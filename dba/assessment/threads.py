"""Independent analyses on several cores. The solver's kernels release the interpreter's lock."""

import threading
from collections import deque
from collections.abc import Callable, Sequence


def run_in_threads(tasks: Sequence[Callable[[], None]], threads: int) -> None:
    """Runs the tasks, starting them in order. After an error no further one starts, and the earliest task's is raised.

    The caller's thread is one of the `threads`, and the others are daemons, so an interrupt need not wait for them.
    """
    waiting, errors = deque(enumerate(tasks)), dict[int, Exception]()

    def work() -> None:
        while True:
            try:
                number, task = waiting.popleft()
            except IndexError:
                return
            try:
                task()
            except Exception as error:
                errors[number] = error
                waiting.clear()

    helpers = [threading.Thread(target=work, daemon=True) for _ in range(min(threads, len(tasks)) - 1)]
    try:
        for helper in helpers:
            helper.start()
        work()
        for helper in helpers:
            helper.join()
    finally:
        waiting.clear()
    if errors:
        raise errors[min(errors)]
