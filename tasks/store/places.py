"""Files and folders, on disk or in a bucket, through fsspec. A write is seen whole or not at all."""

import errno
import logging
import os
import re
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import partial
from http import HTTPStatus
from pathlib import Path
from typing import Any, TypeVar

import fsspec

from railrota.errors import InputError
from tasks.errors import SetupError

PATIENCE = 90.0  # seconds for which a bucket that does not answer is tried again
S3_OPTIONS = {
    "use_listings_cache": False,  # the cache would hide what other processes write
    "config_kwargs": {"connect_timeout": 5, "read_timeout": 15, "retries": {"total_max_attempts": 1}},
}
S3_VARIABLES = {
    "AWS_ACCESS_KEY_ID": "key",
    "AWS_SECRET_ACCESS_KEY": "secret",
    "AWS_SESSION_TOKEN": "token",
    "AWS_ENDPOINT_URL": "endpoint_url",
}

T = TypeVar("T")
log = logging.getLogger(__name__)
_credentials: dict[str, str] = {}
_patience = ContextVar("patience", default=PATIENCE)


@contextmanager
def patience(seconds: float) -> Iterator[None]:
    """For those who would rather hear of a failure than wait for it to pass."""
    token = _patience.set(seconds)
    try:
        yield
    finally:
        _patience.reset(token)


def use_credentials(variables: dict[str, str]) -> None:
    """From now on, take these `S3_VARIABLES` instead of the environment's."""
    _credentials.clear()
    _credentials.update(
        {option: variables[name] for name, option in S3_VARIABLES.items() if name in variables}
    )


@dataclass(frozen=True)
class Stamp:
    """A file's size, when it last changed (in seconds since 1970), and a tag that changes with it.

    Times are not compared: a server may list one in milliseconds, and give whole seconds for the object.
    """

    size: int
    changed: float = field(compare=False)
    tag: str


def absolute(url: str) -> str:
    """The one spelling of a path or an s3:// URL. Credentials in it are refused, and not repeated."""
    scheme = re.match(r"([A-Za-z][A-Za-z0-9+.-]+)://([^/]*)", url)
    if not scheme:
        return os.path.abspath(os.path.expanduser(url))
    if scheme[1].lower() != "s3":
        raise InputError(f"{scheme[1]}:// can't be used: give a path or an s3:// URL")
    if not re.fullmatch(r"[\w.-]+", scheme[2]) or re.search(r"\?.*=", url):
        raise InputError(
            "an s3:// URL holds only a bucket and a key: "
            "put credentials in AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, and a server in AWS_ENDPOINT_URL"
        )
    return "s3://" + url[len("s3://") :].rstrip("/")


class Place:
    """A file or a folder, which need not exist. Reading one that doesn't raises FileNotFoundError."""

    def __init__(self, url: str | Path) -> None:
        self.url = absolute(str(url))
        self.remote = self.url.startswith("s3://")
        self.name = re.split(r"[/\\]", self.url)[-1]
        self._path = self.url.removeprefix("s3://")

    def __str__(self) -> str:
        return self.url

    def __truediv__(self, name: str) -> "Place":
        return Place(f"{self.url}/{name}") if name else self

    @property
    def _fs(self) -> Any:
        return (
            fsspec.filesystem("s3", **S3_OPTIONS, **_credentials)
            if self.remote
            else fsspec.filesystem("file")
        )

    def read(self) -> bytes:
        return self._patiently(lambda: self._fs.cat_file(self._path))

    def download(self, target: Path) -> None:
        target.parent.mkdir(parents=True, exist_ok=True)
        self._patiently(lambda: self._fs.get_file(self._path, str(target)))

    def write(self, data: bytes) -> None:
        self._put(data, exclusive=False)

    def create(self, data: bytes) -> bool:
        """Write `data` unless the file exists. Of several that try at once, exactly one is told True.

        Each must bring different data: a write whose answer was lost is tried again, and finds its own file.
        """
        assert data, "S3 lets an empty object overwrite another"
        try:
            self._put(data, exclusive=True)
        except FileExistsError:
            with suppress(FileNotFoundError):
                return self.read() == data
            return False
        return True

    def require_reachable(self) -> None:
        """The place need not exist yet, but its bucket must, or a folder in which it can be made."""
        if not self.remote:
            nearest = next(path for path in (Path(self._path), *Path(self._path).parents) if path.exists())
            if not nearest.is_dir():
                raise SetupError(f"{self} can't be used: {nearest} is a file")
            return
        bucket, _, prefix = self._path.partition("/")
        try:
            self._patiently(
                lambda: self._fs.call_s3(
                    "list_objects_v2", Bucket=bucket, Prefix=prefix and f"{prefix}/", MaxKeys=1
                )
            )
        except FileNotFoundError:
            raise SetupError(f"{self} can't be used: its bucket does not exist") from None

    def remove(self) -> None:
        """Delete the file, or the folder with all in it."""
        for name in self.files():
            file = self / name
            file._patiently(partial(self._fs.rm_file, file._path))
        if not self.remote:
            for folder, _, _ in os.walk(self._path, topdown=False):
                os.rmdir(folder)

    def children(self) -> list[str]:
        """The sorted names in this folder, but for hidden ones."""
        try:
            paths = self._patiently(lambda: self._fs.ls(self._path, detail=False))
        except FileNotFoundError:
            return []
        names = {path[len(self._path) :].strip("/") for path in paths}
        return sorted(name for name in names if name and not name.startswith("."))

    def files(self) -> dict[str, Stamp]:
        """Every file below this folder by its relative name; or, if this is a file, itself under ""."""
        try:
            found = self._patiently(lambda: self._fs.find(self._path, detail=True))
        except FileNotFoundError:
            return {}
        described = {path: info or self._fs.info(path) for path, info in sorted(found.items())}
        return {
            path[len(self._path) :].lstrip("/"): _stamp(info)
            for path, info in described.items()
            if not path.endswith("/") and info["type"] != "directory"  # some S3 servers keep emptied folders
        }

    def _put(self, data: bytes, exclusive: bool) -> None:
        try:
            if self.remote:
                mode = "create" if exclusive else "overwrite"
                self._patiently(lambda: self._fs.pipe_file(self._path, data, mode=mode))
            else:
                self._patiently(lambda: _put_on_disk(Path(self._path), data, exclusive))
        except FileNotFoundError as error:
            raise SetupError(f"{self} can't be written: its bucket or folder does not exist") from error

    def _patiently(self, action: Callable[[], T]) -> T:
        give_up, pause = time.monotonic() + _patience.get(), 0.25
        while True:
            try:
                return action()
            except (FileNotFoundError, FileExistsError):
                raise
            except Exception as error:
                if _status_of(error) == HTTPStatus.PRECONDITION_FAILED:  # s3fs knows only AWS's wording of it
                    raise FileExistsError(self.url) from error
                if not (self.remote and _passing(error)) or time.monotonic() > give_up:
                    reason = getattr(error, "strerror", None) or error
                    raise SetupError(f"{self} can't be used: {reason}") from error
            if pause == 1:
                log.warning("%s does not answer; trying again for up to %.0f s", self, _patience.get())
            time.sleep(min(pause, 3))
            pause *= 2


def _status_of(error: Exception) -> int | None:
    response = getattr(error.__cause__, "response", None)
    return response.get("ResponseMetadata", {}).get("HTTPStatusCode") if isinstance(response, dict) else None


def _passing(error: Exception) -> bool:
    from aiohttp import ClientError
    from botocore import exceptions

    if isinstance(error, OSError) and not isinstance(error, ClientError):
        return not isinstance(error, PermissionError) and error.errno != errno.EINVAL
    broken = (exceptions.ConnectionError, exceptions.HTTPClientError, exceptions.IncompleteReadError)
    return isinstance(error, (ClientError, *broken))


def _stamp(info: dict[str, Any]) -> Stamp:
    if "LastModified" in info:
        changed = info["LastModified"].timestamp()
        return Stamp(info["size"], changed, info.get("ETag", "").strip('"') or str(int(changed)))
    # A file that was moved or unpacked into place keeps an old mtime; its ctime says when it came.
    status = os.stat(info["name"])
    return Stamp(info["size"], status.st_ctime, str(status.st_ctime_ns))


def _put_on_disk(path: Path, data: bytes, exclusive: bool) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except FileExistsError as error:
        raise NotADirectoryError(errno.ENOTDIR, f"{path.parent} is a file") from error
    draft = path.with_name(f".{uuid.uuid4().hex}.part")
    try:
        draft.write_bytes(data)
        (os.link if exclusive else os.replace)(draft, path)
    finally:
        draft.unlink(missing_ok=True)
