"""The folder that holds a site's database, uploads and secret key."""

import os
import secrets
from pathlib import Path

from platformdirs import user_data_path

_KEY_FILE = "secret-key"


def is_demo() -> bool:
    return os.environ.get("VNE_DEMO") == "1"


def data_folder() -> Path:
    """The demo has a folder of its own, so that it never touches a real site's data."""
    folder = Path(os.environ.get("VNE_DATA_DIR") or user_data_path("vne", appauthor=False)).expanduser().absolute()
    return folder / "demo" if is_demo() else folder


def prepare(folder: Path) -> None:
    """Make the folder and its secret key, both for this user alone, unless they exist."""
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    if (folder / _KEY_FILE).exists():
        (folder / _KEY_FILE).read_bytes()  # one that cannot be read must not pass for none
        return
    # Processes may start at once, on several machines. A link is made whole or not at all, and only by the first.
    draft = folder / f"{_KEY_FILE}.{secrets.token_hex(8)}"
    try:
        with open(draft, "x", encoding="ascii", opener=lambda path, flags: os.open(path, flags, 0o600)) as file:
            file.write(secrets.token_urlsafe(50))
        try:
            os.link(draft, folder / _KEY_FILE)
        except OSError:  # another was first, or the file system has no links
            if not (folder / _KEY_FILE).exists():
                draft.rename(folder / _KEY_FILE)
    finally:
        draft.unlink(missing_ok=True)


def secret_key(folder: Path) -> str:
    """Without a prepared folder the key lasts for this process only: loading the settings writes nothing."""
    try:
        return (folder / _KEY_FILE).read_text().strip()
    except OSError:
        return secrets.token_urlsafe(50)
