"""Files that are read whole or refused, and written whole or not at all."""

import contextlib
import os
import secrets
import stat
from collections.abc import Iterator
from pathlib import Path

import h5py

_DEEPEST_NESTING = 16
_ACCESS_LIST = "system.posix_acl_access"


def open_file(path: str | os.PathLike[str]) -> h5py.File:
    """Some parallel file systems have no locks. A lock that a writer holds is still an error."""
    try:
        return h5py.File(path)
    except OSError as error:
        if isinstance(error, BlockingIOError) or "unable to lock" not in str(error):
            raise
        return h5py.File(path, locking=False)


def _require_external_files(dataset: h5py.Dataset) -> None:
    folder = Path(os.fsdecode(dataset.id.get_access_plist().get_efile_prefix()))
    left = dataset.size * dataset.dtype.itemsize
    for name, offset, size in dataset.external or ():
        needed = min(left, size)
        left -= needed
        if needed and (not (folder / name).exists() or (folder / name).stat().st_size < offset + needed):
            raise ValueError(
                f"{dataset.file.filename}: the external file {name} of {dataset.name} is missing or too short"
            )


def _locate_shard(dataset: h5py.Dataset, shard: Path) -> Path:
    """Where HDF5 looks for it, in its order."""
    holder, relative = Path(dataset.file.filename), Path(shard.name) if shard.is_absolute() else shard
    prefixes = os.environ.get("HDF5_VDS_PREFIX", "").split(":")
    prefixes.append(os.fsdecode(dataset.id.get_access_plist().get_virtual_prefix()))
    places = [shard] * shard.is_absolute() + [prefix / relative for prefix in prefixes if prefix]
    for place in (*places, holder.parent / relative, relative):
        if place.exists():
            return place
    raise ValueError(f"{holder}: the shard {shard} of {dataset.name} is missing")


def _covers(shard: h5py.Dataset, source: h5py.h5s.SpaceID, target: h5py.h5s.SpaceID) -> bool:
    if source.get_select_type() == h5py.h5s.SEL_ALL:
        return bool(shard.size >= target.get_select_npoints())
    if source.is_regular_hyperslab() and any(h5py.h5s.UNLIMITED in part for part in source.get_regular_hyperslab()):
        return True
    return all(last < size for last, size in zip(source.get_select_bounds()[1], shard.shape, strict=False))


def require_storage(dataset: h5py.Dataset, depth: int = 0) -> None:
    """HDF5 would read zeros in place of a missing shard, or past the end of an external file."""
    if not dataset:
        raise ValueError("the dataset's file has been closed")
    holder = dataset.file
    if depth > _DEEPEST_NESTING:
        raise ValueError(f"{holder.filename}: the shards of {dataset.name} refer to each other in a circle")
    _require_external_files(dataset)
    for source in dataset.virtual_sources() if dataset.is_virtual else ():
        if "%b" in (source.file_name + source.dset_name).replace("%%", ""):
            continue  # A numbered series is as long as the files that exist.
        shard, name = source.file_name.replace("%%", "%"), source.dset_name.replace("%%", "%")
        with contextlib.ExitStack() as stack:
            try:
                file = holder if shard == "." else stack.enter_context(open_file(_locate_shard(dataset, Path(shard))))
            except OSError as error:
                raise ValueError(f"{holder.filename}: the shard {shard} cannot be read: {error}") from None
            found = file.get(name)
            if not isinstance(found, h5py.Dataset) or not _covers(found, source.src_space, source.vspace):
                raise ValueError(f"{holder.filename}: {name} in the shard {shard} is missing or too small")
            require_storage(found, depth + 1)


def _copy_permissions(old: Path, new: Path) -> None:
    known = old.stat()
    mode = stat.S_IMODE(known.st_mode)
    for owner in (known.st_uid, -1):
        with contextlib.suppress(OSError):
            os.chown(new, owner, known.st_gid)
            break
    else:
        mode &= ~stat.S_IRWXG  # They were meant for another group.
    with contextlib.suppress(OSError):
        os.removexattr(new, _ACCESS_LIST)
    with contextlib.suppress(OSError):
        os.setxattr(new, _ACCESS_LIST, os.getxattr(old, _ACCESS_LIST))
    with contextlib.suppress(OSError):  # Not every file system has modes.
        new.chmod(mode)


@contextlib.contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """A new file to write, which then takes the place, and the permissions, of the one that `path` leads to."""
    target = Path(path).resolve()
    if target.exists() and not target.is_file():
        raise OSError(f"cannot write {path}: it is not a regular file")
    partial = target.with_name(f"{target.name[:50]}.{secrets.token_hex(4)}.partial")
    partial.touch(0o600 if target.exists() else 0o666, exist_ok=False)
    try:
        yield partial
        if target.exists():
            _copy_permissions(target, partial)
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)
