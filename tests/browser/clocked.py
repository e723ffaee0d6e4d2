"""`clocked.py FILE frozen|running COMMAND…` runs `vne COMMAND…` at the Unix time in the file, and follows the file."""

import os
import sys
import threading
import time
from pathlib import Path

import time_machine


def follow(file, traveller, moment):
    while True:
        file.with_suffix(f".{os.getpid()}").write_text(moment)
        while file.read_text() == moment:
            time.sleep(0.05)
        moment = file.read_text()
        traveller.move_to(float(moment))


if __name__ == "__main__":
    sys.path[0] = str(Path(__file__).parents[2])
    from vne_site.cli import main

    file, pace = Path(sys.argv.pop(1)), sys.argv.pop(1)
    moment = file.read_text()
    traveller = time_machine.travel(float(moment), tick=pace == "running").start()
    threading.Thread(target=follow, args=(file, traveller, moment), daemon=True).start()
    main()
