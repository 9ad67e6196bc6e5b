"""All checks of one results folder, in order."""

import contextlib
import platform
import re
from pathlib import Path
from tempfile import TemporaryDirectory

import pyarrow as pa

import mcvsim
from mcvsim.digests import digest_of_file
from mcvsim.simulation.runner import Observer
from mcvsim.storage.contents import CONFIG, REQUIREMENTS, read_contents, workplace
from mcvsim.storage.manifest import Manifest, read_manifest
from mcvsim.text import listing
from mcvsim.workflows.packaging import requirements
from mcvsim.workflows.verify.files import check_chunks, check_outputs
from mcvsim.workflows.verify.recomputing import Recomputing
from mcvsim.workflows.verify.verdict import Verdict


def verify(folder: Path, everything: bool, observer: Observer) -> Verdict:
    manifest = read_manifest(folder)
    contents = read_contents(folder)
    verdict = Verdict()
    check_chunks(folder, manifest, verdict)
    check_outputs(folder, manifest, verdict)
    if contents.config not in ("", digest_of_file(folder / CONFIG)):
        verdict.unchecked.append(f"Warning: {CONFIG} is missing, or was edited after the run, so a rerun may differ.")
    if edited := contents.edited(folder):
        verdict.faults += [f"{name} is missing, or was edited after the run. No code was run." for name in edited]
        return verdict
    whole_path = folder.resolve()
    # A folder from before release 1.4 has no copies, and relies on the code in the working directory.
    surroundings = workplace(whole_path, contents) if contents.files else contextlib.nullcontext()
    faults = len(verdict.faults)
    with TemporaryDirectory(prefix="mcvsim-") as scratch, surroundings:
        try:
            Recomputing(whole_path, manifest, contents, Path(scratch), verdict).run(everything, observer)
        except (pa.ArrowException, IndexError, KeyError) as error:
            verdict.faults.append(f"A chunk or the manifest is not as a run writes it: {error!r}")
    if len(verdict.faults) > faults:
        verdict.unchecked.append(_other_versions(folder, manifest))
    return verdict


def _other_versions(folder: Path, manifest: Manifest) -> str:
    def pins(text: str) -> dict[str, str]:
        return {name.lower(): version for name, version in re.findall(r"([\w.-]+)==(\S+)", text)}

    then = dict(manifest.versions)
    with contextlib.suppress(OSError):
        then = pins((folder / REQUIREMENTS).read_text("utf-8", "replace")) | then
    now = pins(requirements()) | {"python": platform.python_version(), "mcvsim": mcvsim.__version__}
    names = [name for name in dict.fromkeys([*manifest.versions, *then]) if now.get(name, then[name]) != then[name]]
    changes = [f"{name} ({then[name]} in the run, {now[name]} here)" for name in names]
    return f"These versions differ: {listing(changes, 30)}." if changes else "No installed library has another version."
