"""On PYTHONPATH, this shifts a process's time of day by the seconds in the file MACHINE_CLOCK."""

import os
import sys
import threading
import time
from pathlib import Path

sys.modules["pytest"] = None  # or time_machine would load it into every process
import time_machine  # noqa: E402

_FILE = Path(os.environ["MACHINE_CLOCK"])


def _follow(traveller: time_machine.Traveller, shifted: int) -> None:
    while True:
        time.sleep(0.2)
        if (wanted := int(_FILE.read_text())) != shifted:
            traveller.shift(wanted - shifted)
            shifted = wanted


_shifted = int(_FILE.read_text())
_traveller = time_machine.travel(time.time() + _shifted).start()
time.time()  # its clock starts at the first reading
threading.Thread(target=_follow, args=(_traveller, _shifted), daemon=True).start()
