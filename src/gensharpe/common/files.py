"""Writing results so that nothing is ever half written or lost."""

import os
import uuid
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from gensharpe.common.errors import InputError


def write_atomically(files: Mapping[Path, str], inputs: Iterable[Path] = ()) -> None:
    """Write all files beside their places first, then move them in. None may be an input."""
    inputs = [source for source in inputs if source.exists()]
    for path in files:
        if path.exists() and any(path.samefile(source) for source in inputs):
            raise InputError(f"{path} is an input, and would be overwritten. Write elsewhere.")
    drafts = {path: path.with_name(f".{uuid.uuid4().hex}.tmp") for path in files}
    try:
        for path, draft in drafts.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            draft.write_text(files[path], encoding="utf-8", errors="replace", newline="")
        for path, draft in drafts.items():
            os.replace(draft, path)
    except OSError as error:
        raise InputError(
            f"{path} cannot be written: {error.strerror}. Close it, or write elsewhere."
        ) from None
    finally:
        for draft in drafts.values():
            with suppress(OSError):
                draft.unlink()
