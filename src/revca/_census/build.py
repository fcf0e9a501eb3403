"""Names the revca that is running, exactly enough to tell two checkouts apart."""

import hashlib
from pathlib import Path

import revca


def source_digest(package: Path) -> str:
    """A short hash of the Python files below a folder, whatever their line endings."""
    digest = hashlib.sha256()
    for name in sorted(path.relative_to(package).as_posix() for path in package.rglob("[!.]*.py")):
        # Editors keep their copies in hidden folders.
        if "/." not in f"/{name}":
            text = (package / name).read_bytes().replace(b"\r\n", b"\n")
            digest.update(f"{name}:{len(text)}:".encode() + text)
    return digest.hexdigest()[:12]


# Taken on import, since an upgrade may replace the files under a worker that keeps running.
_DIGEST = source_digest(Path(revca.__file__).parent)


def this_build() -> str:
    """The version and a digest of the source, such as 0.1.0+5d41402abc4b."""
    return f"{revca.__version__}+{_DIGEST}"
