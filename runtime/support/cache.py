"""The user's cache: where it is, whether it can be trusted, and how large it may grow.

What is loaded from it is run as code or used as numbers, and a checksum beside it proves nothing
about who wrote it. So nothing is taken from a place where another user could have put it.
"""

import os
import stat
import sys
import time
from contextlib import suppress
from pathlib import Path

_ABANDONED_AFTER = 24 * 3600


def cache_folder(name: str) -> Path | None:
    """A folder of the cache that only this user can write to, or None if there can be none."""
    if root := os.environ.get("BSBC_CACHE_DIR"):
        folder = Path(root) / name
    else:
        from platformdirs import user_cache_path

        folder = user_cache_path("bsbc", appauthor=False) / name
    try:
        folder = folder.resolve()
        for above in (*reversed(folder.parents), folder):
            if not above.exists():
                above.mkdir(mode=0o700, exist_ok=True)
            if not _guarded(above, shared_if_sticky=above != folder):
                return None
    except (OSError, RuntimeError):  # Python before 3.13 raises the second for a loop of links.
        return None
    return folder if sys.platform != "win32" or _in_profile(folder) else None


def is_private(path: Path) -> bool:
    """Whether this entry of a cache folder exists, and no other user could have written any of it."""
    try:
        return all(_guarded(part) for part in (path, *path.rglob("*")))
    except OSError:
        return False


def make_private(path: Path) -> None:
    """Undo a generous umask, under which what was just saved would never be loaded."""
    for part in (path, *path.rglob("*")):
        part.chmod(stat.S_IMODE(part.stat().st_mode) & ~(stat.S_IWGRP | stat.S_IWOTH))


def mark_used(path: Path) -> None:
    with suppress(OSError):
        os.utime(path)


def trim(folder: Path, most_bytes: int) -> None:
    """Drop the files that were used longest ago until the rest fit, and any that a stopped run left."""
    files = []
    with suppress(OSError):
        for path in folder.iterdir():
            with suppress(OSError):  # Another run may be trimming too.
                facts = path.stat()
                if path.suffix != ".tmp":
                    files.append((facts.st_mtime_ns, facts.st_size, path))
                elif time.time() - facts.st_mtime > _ABANDONED_AFTER:
                    path.unlink()
    total = 0
    for _, size, path in sorted(files, reverse=True):
        if total + size <= most_bytes:
            total += size
        else:
            with suppress(OSError):
                path.unlink()


def _guarded(path: Path, shared_if_sticky: bool = False) -> bool:
    """In a sticky folder, like /tmp, others can add entries but cannot replace ours."""
    facts = path.lstat()
    if sys.platform == "win32":  # Its modes say nothing of who may write.
        return True
    if facts.st_uid not in (0, os.geteuid()) or stat.S_ISLNK(facts.st_mode):
        return False
    if shared_if_sticky and facts.st_mode & stat.S_ISVTX:
        return True
    by_group = facts.st_mode & stat.S_IWGRP and not _is_own_group(facts.st_gid)
    return not (by_group or facts.st_mode & stat.S_IWOTH)


def _is_own_group(gid: int) -> bool:
    """Most Linux systems give each user a group with no one else in it, and let that group write."""
    if sys.platform == "win32":
        return False
    import grp
    import pwd

    try:
        user, group = pwd.getpwuid(os.geteuid()), grp.getgrgid(gid)
    except KeyError:
        return False
    alone = group.gr_name == user.pw_name and set(group.gr_mem) <= {user.pw_name}
    return alone and gid == user.pw_gid != 0


def _in_profile(folder: Path) -> bool:
    """Windows keeps other users out of these folders."""
    homes = (os.environ.get(name) for name in ("USERPROFILE", "LOCALAPPDATA"))
    return any(home and folder.is_relative_to(Path(home).resolve()) for home in homes)
