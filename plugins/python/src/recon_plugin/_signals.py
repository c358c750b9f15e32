"""A scheduler signals every process of a job, and the host needs the plugin and its workers to finish the step."""

import multiprocessing.process
import multiprocessing.util
import os
import signal
import sys
import threading


def outlast_signals(*_: object) -> None:
    if threading.current_thread() is threading.main_thread():
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *_: None)


def protect_workers() -> None:
    """Makes multiprocessing's workers outlast them too, and lets their pools end them with SIGKILL instead."""
    if sys.platform == "win32":
        return
    os.register_at_fork(after_in_child=lambda: signal.signal(signal.SIGTERM, signal.SIG_DFL))
    multiprocessing.util.register_after_fork(outlast_signals, outlast_signals)
    process = multiprocessing.process.BaseProcess
    process.terminate = process.kill  # type: ignore[method-assign]
    if any("from multiprocessing." in argument for argument in sys.orig_argv):  # a spawned worker, or their server
        outlast_signals()
