"""`clocked.py FILE frozen|running COMMAND…` runs `vne COMMAND…` at the Unix time in the file, and follows the file.

It also runs each script that appears beside that file, which saves the tests a process for each.
"""

import os
import runpy
import sys
import threading
import time
from pathlib import Path

import time_machine
from django.contrib.auth.hashers import PBKDF2PasswordHasher
from django.db import connections


def follow(file, traveller, moment):
    script = file.with_suffix(f".{os.getpid()}.py")
    while True:
        file.with_suffix(f".{os.getpid()}").write_text(moment)
        while file.read_text() == moment:
            time.sleep(0.05)
            if script.exists():
                runpy.run_path(str(script))
                connections.close_all()
                script.unlink()
        moment = file.read_text()
        traveller.move_to(float(moment))


if __name__ == "__main__":
    sys.path[0] = str(Path(__file__).parents[2])
    from vne_site.cli import main

    PBKDF2PasswordHasher.iterations = 1  # the full strength is tried by test_accounts, whose server has no such clock
    file, pace = Path(sys.argv.pop(1)), sys.argv.pop(1)
    moment = file.read_text()
    traveller = time_machine.travel(float(moment), tick=pace == "running").start()
    threading.Thread(target=follow, args=(file, traveller, moment), daemon=True).start()
    main()
