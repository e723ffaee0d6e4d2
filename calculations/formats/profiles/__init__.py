"""Load profiles (Lastgänge) from tables, workbooks and MSCONS, recognised by their structure.

`reader.read_file` is the way in. A table passes through these folders in turn:

    layout     finds in a sample of rows where the values start, and what each column is for (start at `structure`)
    bulk       reads all rows with numpy, and groups them by series (start at `scanning`; its `__init__` has a map)
    times      finds each row's true quarter-hour, through both clock changes (start at `timelines`)
    series     makes a draft of each series (`tables`), and settles its name, unit and sign (`finishing`)

`mscons` reads the market's messages straight into series. Both ways record in `decisions` what a file settles and
what it leaves open. Afterwards, `assigning` finds the plant or the level's flow that a series belongs to.
"""

from calculations.formats.profiles.model import Direction, Profile, Reading, Settled, merge
from calculations.formats.profiles.reader import read_file

__all__ = ["Direction", "Profile", "Reading", "Settled", "merge", "read_file"]
