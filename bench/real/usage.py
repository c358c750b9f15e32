"""Run a command, and write its exit status, CPU time and peak memory to a file as JSON.

    python -I -S usage.py FILE CPU_LIMIT COMMAND...

A child's peak memory starts from its parent's, so this small process stands between the bench and recon.
"""

import json
import os
import resource
import sys


def main() -> None:
    path, limit, *command = sys.argv[1:]
    child = os.fork()
    if child == 0:
        # Go ignores the signal of a soft limit. The hard limit kills.
        resource.setrlimit(resource.RLIMIT_CPU, (int(limit), int(limit)))
        os.execv(command[0], command)
    _, status, used = os.wait4(child, 0)
    figures = {
        "status": os.waitstatus_to_exitcode(status),
        "seconds": used.ru_utime + used.ru_stime,
        # macOS counts bytes, and Linux KiB.
        "peak_bytes": used.ru_maxrss * (1 if sys.platform == "darwin" else 1024),
    }
    with open(path, "w") as file:
        json.dump(figures, file)


if __name__ == "__main__":
    main()
