"""The manifest of an output folder: the only list of files that a run may replace."""

import hashlib
import json
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ..io.publish import publish

MANIFEST = "manifest.json"


class Previous:
    """What the last run has left in the folder `out`."""

    def __init__(self, out: Path) -> None:
        self.out, self.manifest = out, _load(out)

    def read(self, name: str) -> bytes | None:
        """A file of that run, if it is inside `out` and nobody has changed it since."""
        path, listed = self.out / name, self.manifest["files"].get(name)
        content = (
            path.read_bytes() if path.is_file() and self.out in path.resolve().parents else None
        )
        return content if content is not None and digest(content) == listed else None

    def made_from(self, notebook: str, version: str) -> dict[str, bytes]:
        """All that the run made from a notebook, if that is unchanged and of this version."""
        runs = self.manifest["notebooks"]
        if notebook not in runs or self.manifest["versions"]["uwbpaper"] != version:
            return {}
        names = runs[notebook]["files"]
        files = {name: content for name in names if (content := self.read(name))}
        return files if len(files) == len(names) else {}

    def refuse_strangers(self, names: Iterable[str]) -> None:
        """Raise if one of these files is there, and is somebody else's."""
        for name in names:
            if (self.out / name).exists() and name not in self.manifest["files"]:
                raise ValueError(
                    f"{self.out / name} was not written by uwbpaper reproduce and would be "
                    "overwritten; move it or choose another --out"
                )


def replace_output(out: Path, files: dict[str, bytes], about: dict[str, Any]) -> None:
    """Put `files` and their manifest in place of the last run's, which may have only just ended."""
    listed = {name: digest(files[name]) for name in sorted(files)}
    manifest = {"format": 1, "generator": "uwbpaper"} | about | {"files": listed}
    files = files | {MANIFEST: json.dumps(manifest, indent=1).encode() + b"\n"}
    with _lock(out):
        previous = Previous(out)
        previous.refuse_strangers(listed)
        stale = [n for n in previous.manifest["files"] if n not in files and previous.read(n)]
        publish({out / name: files[name] for name in files}, [out / name for name in stale])


def digest(content: bytes) -> str:
    """SHA-256, in hexadecimal."""
    return hashlib.sha256(content).hexdigest()


def _lock(out: Path) -> Any:
    from filelock import FileLock

    return FileLock(
        Path(tempfile.gettempdir(), f"uwbpaper-{digest(bytes(out))[:16]}.lock"), mode=0o666
    )


def _load(out: Path) -> dict[str, Any]:
    if not next(path for path in (out, *out.parents) if path.exists()).is_dir():
        raise ValueError(f"--out {out} is not a folder")
    if not (out / MANIFEST).exists():
        return {"files": {}, "notebooks": {}}
    try:
        manifest = json.loads((out / MANIFEST).read_bytes())
        if manifest["generator"] == "uwbpaper":
            return manifest | {part: dict(manifest[part]) for part in ("files", "notebooks")}
    except (ValueError, KeyError, TypeError):
        pass
    raise ValueError(f"{out / MANIFEST} is not a manifest of uwbpaper; choose another --out")
