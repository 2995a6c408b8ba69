"""Where the bundled files are, and how to write files without losing any."""

import hashlib
import os
from collections.abc import Iterable, Mapping
from pathlib import Path

from optdesign.errors import InputError

TRANSLATIONS = Path(__file__).resolve().parent / "translations"


def languages() -> list[str]:
    return ["en", *sorted(file.stem for file in TRANSLATIONS.glob("*.po"))]


def bundled(folder: str) -> Path:
    """The `catalogs` or `problems` folder: inside the package in a wheel, beside it in a checkout."""
    package = Path(__file__).resolve().parent
    inside = package / "data" / folder
    return inside if inside.is_dir() else package.parent / folder


def printable(text: str) -> str:
    """A file's name that is not UTF-8 holds characters that cannot be written anywhere."""
    return text.encode(errors="replace").decode()


def named_inputs(files: Iterable[Path], folder: Path) -> dict[str, str]:
    """Each file's SHA-256, by a name that tells nothing of this machine."""
    named = {}
    for file in filter(Path.is_file, files):
        whole, base = Path(os.path.abspath(file)), Path(os.path.abspath(folder))
        name = whole.relative_to(base).as_posix() if whole.is_relative_to(base) and base != base.parent else file.name
        if whole.parent == bundled("catalogs"):
            name = f"built-in/{file.name}"
        with file.open("rb") as stream:
            named[printable(name)] = hashlib.file_digest(stream, "sha256").hexdigest()
    return named


def write_files(contents: Mapping[Path, bytes], inputs: Iterable[str | Path] = ()) -> None:
    """Write every file in full beside its place, and only then move them in. Refuse to replace an input."""
    staged: dict[Path, Path] = {}
    sources = [source for source in inputs if os.path.exists(source)]
    path = Path()
    try:
        for path in contents:
            if path.is_dir():
                raise InputError(f"{path}: this is a folder. Give the name of a file.")
            if path.exists() and any(path.samefile(source) for source in sources):
                raise InputError(f"{path}: this is an input file, and will not be overwritten. Choose another name.")
            if any(path.with_name(lock).exists() for lock in (f"~${path.name}", f".~lock.{path.name}#")):
                raise InputError(f"{path}: it is open in a spreadsheet program. Close it, or choose another name.")
        for path, content in contents.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            draft = path.with_name(f".{path.name}.{os.getpid()}.tmp")
            with draft.open("wb") as stream:
                staged[path] = draft
                stream.write(content)
                stream.flush()
                os.fsync(stream.fileno())
        for path, draft in staged.items():
            draft.replace(path)
    except OSError as error:
        locked = isinstance(error, PermissionError)
        cure = "If it is open in Excel, close it" if locked else "Check the folder and its free space"
        raise InputError(
            f"{path}: cannot be written ({error.strerror}). {cure}, or write elsewhere. An earlier copy is unchanged."
        ) from None
    finally:
        for draft in staged.values():
            draft.unlink(missing_ok=True)
