"""Writing a set of files completely or not at all."""

import contextlib
import shutil
import uuid
from collections.abc import Iterable, Mapping
from pathlib import Path

from .._signals import held


def publish(files: Mapping[Path, bytes], remove: Iterable[Path] = ()) -> None:
    """Write `files` and delete `remove`. An error or Ctrl-C leaves all done, or nothing."""
    targets = {path.resolve(): content for path, content in files.items()}
    with held() as deliver_signals, contextlib.ExitStack() as undo:
        try:
            drafts = {path: _beside(path) for path in targets}
            for path, draft in drafts.items():
                for folder in reversed(path.parents):
                    if not folder.exists():
                        folder.mkdir()
                        undo.callback(folder.rmdir)
                with draft.open("xb") as file:
                    undo.callback(draft.unlink, missing_ok=True)
                    file.write(targets[path])
                if path.exists():
                    shutil.copymode(path, draft)
            deliver_signals()  # only here, so that none falls between a step and its undoing
            backups = {path: _beside(path) for path in [*targets, *remove] if path.is_file()}
            for path, backup in backups.items():
                path.replace(backup)
                undo.callback(backup.replace, path)
            for path, draft in drafts.items():
                draft.replace(path)
                undo.callback(path.unlink)
        except OSError as error:  # it names a draft, or no file at all
            raise OSError(error.errno, error.strerror, str(path)) from None
        undo.pop_all()
        for backup in backups.values():
            backup.unlink()


def _beside(path: Path) -> Path:
    return path.with_name(f".uwbpaper-{uuid.uuid4().hex}")
