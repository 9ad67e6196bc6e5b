"""The settings of a run that nothing in it can obey."""

from collections.abc import Iterator, Mapping
from typing import Any

from mcvsim.about import shipped_settings
from mcvsim.simulation.planning.plan import Plan


def unheeded(plan: Plan, config: Mapping[str, Any]) -> Iterator[str]:
    """Yield a sentence for each."""
    methods = [method for study in plan.manifest.studies for method in study.methods]
    own = [series.component for series in plan.series.values() if not series.component.code.builtin]
    has_truth = any("truth" in method.recipe for method in methods)
    settings = plan.settings

    if all(method.kind != "method" for method in methods):
        yield from (f"{key} has no effect: the study has no tests." for key in ("contrasts", "null_mcv") if config[key])
    if settings.stop_above and not any(method.stop_above for method in methods):
        yield "stop_above has no effect: no test of the study can stop resampling early."
    elif settings.stop_above and settings.stop_above > config["stop_above"]:
        yield f"stop_above is raised to alpha, {settings.alpha:g}, or the rates would be wrong."
    # The user's code may get the number through ${resamples}, under any name.
    takes_resamples = bool(own) or any(method.recipe.get("resamples") == settings.resamples for method in methods)
    if settings.resamples != shipped_settings("", "common")["resamples"] and not takes_resamples:
        yield "resamples has no effect: no method of the study draws that many."
    for method in methods:
        is_built_in = method.recipe["code"].startswith("version")
        if is_built_in and method.recipe["settings"].get("resamples") and "resamples" not in method.recipe:
            yield f"{method.kind}.{method.name}.resamples has no effect: it draws no resamples."
    scenarios = (scenario for study in plan.manifest.studies for scenario in study.scenarios)
    if config.get("patterns") and not any("effect" in scenario.labels for scenario in scenarios):
        yield "patterns has no effect without grid.pattern."
    if settings.backend.name == "slurm" and settings.n_jobs != -1:
        yield "n_jobs has no effect on Slurm, where backend.jobs and backend.cluster.cores set the workers."
    if config.get("watch") and not plan.own_code:
        yield "watch has no effect: the study has no code of yours."
    if isinstance(settings.timeout, float) and not own and not has_truth:
        yield "timeout has no effect: it limits only methods and estimators of yours."
    for component in plan.in_process if isinstance(settings.timeout, float) else ():
        yield f"timeout has no effect on {component.name}, which cannot be sent to a process of its own."
