"""Replacing a file all at once or not at all."""

import contextlib
import os
import secrets
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from core.errors import InputError
from core.words import quoted


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[IO[bytes]]:
    """A file to write, which takes the place of `path` only once it is whole and on disk."""
    target = path.resolve()  # through a link, so that the link survives
    draft = target.parent / f".pilotsites-{secrets.token_hex(6)}.tmp"
    try:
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
