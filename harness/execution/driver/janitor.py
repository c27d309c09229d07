"""A script that clears up after a driver that was killed outright.

Ray's agents outlive such a driver by a minute, and its folder for good. The driver writes the ids
of the processes that it started to our input, whose closing tells us that it is dead.
"""

import shutil
import sys
import time
from contextlib import suppress

import psutil


def main(folder: str) -> None:
    processes = []
    for line in sys.stdin:
        with suppress(psutil.Error):
            processes.append(psutil.Process(int(line)))
    time.sleep(1)  # most of Ray ends by itself
    for process in processes:
        with suppress(psutil.Error):
            process.kill()  # psutil knows if the id has since gone to another process
    shutil.rmtree(folder, ignore_errors=True)


if __name__ == "__main__":
    main(sys.argv[1])
