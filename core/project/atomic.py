"""Replacing a file all at once or not at all, and noticing if someone else has."""

import contextlib
import errno
import hashlib
import os
import secrets
import shutil
import time
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from core.data import limits
from core.errors import InputError
from core.words import quoted

_DAY = 24 * 3600


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[IO[bytes]]:
    """A file to write, which takes the place of `path` only once it is whole and on disk."""
    target = path.resolve()  # through a link, so that the link survives
    draft = target.parent / f".pilotsites-{secrets.token_hex(6)}.tmp"
    try:
        if target.exists() and not os.access(target, os.W_OK):  # renaming would not mind
            raise PermissionError(errno.EACCES, "it is read-only")
        _remove_abandoned_drafts(target.parent)
        with draft.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        with contextlib.suppress(OSError):  # no earlier file, or a disk without permissions
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        raise InputError(
            f"Cannot save {quoted(path.name)} in {target.parent}: {error.strerror}. "
            "Any earlier copy is unchanged. Choose another folder or name."
        ) from None
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def _remove_abandoned_drafts(folder: Path) -> None:
    """A save that is killed leaves its draft behind. A recent one may be someone's save."""
    with contextlib.suppress(OSError):
        for draft in folder.glob(".pilotsites-????????????.tmp"):
            if draft.stat().st_mtime < time.time() - _DAY:
                draft.unlink()


def fingerprint(path: Path) -> str | None:
    """Differs once anyone has saved other content there. None if there is no file to read."""
    try:
        limits.check_bytes(path.stat().st_size)
        if not path.is_file():
            return None
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except (OSError, InputError):
        return None


def was_changed(path: Path, earlier: str | None) -> bool:
    """Whether saving to `path` would replace something other than what had that fingerprint."""
    return fingerprint(path) not in (earlier, None)
