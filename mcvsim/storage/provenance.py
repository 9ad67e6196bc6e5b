"""What only running a series can tell: the user's files and variables that its code read, and doubts about it."""

import json
import os
from dataclasses import asdict, dataclass, field
from pathlib import Path

from mcvsim.digests import digest, digest_of_file
from mcvsim.storage.chunks import PVALUES
from mcvsim.storage.files import write_atomically

_NAME = "provenance.json"


@dataclass(frozen=True)
class Provenance:
    files: dict[str, str] = field(default_factory=dict)  # digests by path
    doubt: str = ""

    def changed_files(self) -> list[str]:
        return [path for path, stored_digest in self.files.items() if digest_of(path) != stored_digest]


def digest_of(path: str) -> str:
    """Return the digest of a file or, for $NAME, of a variable of the environment."""
    return digest(os.environ.get(path[1:])) if path.startswith("$") else digest_of_file(Path(path))


def read_provenance(root: Path, series: str) -> Provenance:
    try:
        return Provenance(**json.loads((root / PVALUES / series / _NAME).read_bytes()))
    except (FileNotFoundError, NotADirectoryError):
        return Provenance()
    except (OSError, ValueError, TypeError):
        return Provenance({"a file whose record is damaged": "unknown"})


def write_provenance(root: Path, series: str, provenance: Provenance) -> None:
    write_atomically(root / PVALUES / series / _NAME, json.dumps(asdict(provenance)))
