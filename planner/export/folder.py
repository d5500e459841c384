"""Replaces an earlier export in a folder as one step, and touches nothing else there."""

from __future__ import annotations

import hashlib
import json
import os
import shutil
import uuid
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from ..errors import InputError
from ..files import PathLike, make_folder


def replace_export(folder: PathLike, format_name: str, contents: Mapping[str, bytes]) -> list[Path]:
    """Write the files and remove those of the last export in this format, or change nothing.

    A hidden record holds each file's checksum. A file that does not match it is the user's, and
    stops the export: it may be neither destroyed nor left to be flown by mistake.
    """
    created = not os.path.exists(folder)
    target = make_folder(folder)
    record = f".revisit-{format_name}"
    checksums = {name: _checksum(data) for name, data in contents.items()}
    try:
        earlier = _read_record(target / record)
        names = {name.casefold() for name in (*earlier, *contents)}
        outgoing = sorted(path for path in target.iterdir() if path.name.casefold() in names)
        ours = {*earlier.values(), *checksums.values()}
        for path in outgoing:
            if not path.is_file() or _checksum(path.read_bytes()) not in ours:
                raise InputError(
                    f"{path} is in the way, and was edited or is not from an earlier export: move "
                    "it, or export to another folder."
                )
        outgoing += [target / record] if (target / record).is_file() else []
        _swap(target, outgoing, {**contents, record: json.dumps(checksums, indent=1).encode()})
    except OSError as error:
        if created:
            with suppress(OSError):
                target.rmdir()
        raise InputError(
            f"Cannot write the export to {folder} ({error.strerror or error}): close any program "
            "that has its files open, or choose another folder."
        ) from error
    return [target / name for name in contents]


def _swap(target: Path, outgoing: Sequence[Path], contents: Mapping[str, bytes]) -> None:
    staging = target / f".revisit-{uuid.uuid4().hex[:8]}.part"
    moves = [(path, staging / f"old-{path.name}") for path in outgoing]
    moves += [(staging / f"new-{name}", target / name) for name in contents]
    done = []
    staging.mkdir()
    try:
        for name, data in contents.items():
            with open(staging / f"new-{name}", "wb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
        for source, destination in moves:
            os.replace(source, destination)
            done.append((source, destination))
    except BaseException:
        for source, destination in reversed(done):  # if this fails too, staging keeps the old files
            os.replace(destination, source)
        shutil.rmtree(staging, ignore_errors=True)
        raise
    shutil.rmtree(staging, ignore_errors=True)


def _read_record(path: Path) -> dict[str, str]:
    try:
        record = json.loads(path.read_bytes())
    except (FileNotFoundError, ValueError):
        return {}
    return {name: str(value) for name, value in record.items()} if isinstance(record, dict) else {}


def _checksum(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()
