"""Which of Hydra's own keys a user has set, and which of them do nothing here."""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

_FOLDER_KEYS = ("hydra.run.dir", "hydra.sweep.dir")
_OF_A_SWEEP = ("hydra.sweep.", "hydra.sweeper.params")
_ALWAYS = ("hydra.mode", "hydra.searchpath")
_REMEDIES = {
    "hydra.job.env_": "Set the variable before the command.",
    "hydra.job.chdir": "Every job runs in the working directory.",
}
# These ask for what mcvsim does anyway.
_AS_IT_IS = ("hydra.job.chdir=false", "hydra.output_subdir=null", "hydra/launcher=basic", "hydra/sweeper=basic")


def typed_keys(overrides: Sequence[str]) -> list[str]:
    plain = [override.lstrip("+~") for override in overrides]
    return [text.partition("=")[0] for text in plain if re.match("hydra[./]", text) and text.lower() not in _AS_IT_IS]


def keys_in_files(contents: Iterable[dict[str, Any]]) -> list[str]:
    overrides: list[str] = []
    for content in contents:
        overrides += _as_overrides("hydra", content.get("hydra") or {})
        choices = (entry for entry in content.get("defaults") or [] if isinstance(entry, dict))
        overrides += [
            f"{str(key).split()[-1].lstrip('/')}={value}" for entry in choices for key, value in entry.items()
        ]
    return typed_keys(overrides)


def _as_overrides(key: str, value: Any) -> Iterator[str]:
    if not isinstance(value, dict):
        yield f"{key}={'null' if value is None else value}"
        return
    for inner_key, inner in value.items():
        yield from _as_overrides(f"{key}.{inner_key}", inner)


def without_effect(typed: list[str], in_files: list[str], is_sweep: bool, has_output: bool, texts: str) -> list[str]:
    """Return a sentence for each key that does nothing. `texts` holds the config's interpolations.

    A file may provide for both a single run and a sweep.
    """
    sentences = []
    for key in dict.fromkeys([*typed, *in_files]):
        referred = "job.override_dirname" if ".override_dirname." in key else key.removeprefix("hydra.")
        is_of_a_sweep = key.startswith(_OF_A_SWEEP)
        if key.startswith(_ALWAYS) or re.search(rf"\$\{{hydra[.:]{re.escape(referred)}\}}", texts):
            continue
        if not is_of_a_sweep and key not in _FOLDER_KEYS:
            remedy = next((text for start, text in _REMEDIES.items() if key.startswith(start)), "")
            sentences.append(f"{key} has no effect in mcvsim. {remedy}".strip())
        elif is_of_a_sweep != is_sweep:
            if key in typed:
                sentences.append(f"{key} has no effect {'with' if is_sweep else 'without'} --multirun.")
        elif key in _FOLDER_KEYS and has_output:
            sentences.append(f"{key} has no effect, since `output` is set.")
    return sentences
