"""Measures on demand, for code that chooses its next scenarios by the results of the last."""

from mcvsim.reporting.cells.sources import sources_of
from mcvsim.reporting.measures.results import Results
from mcvsim.simulation.planning.plan import Plan
from mcvsim.simulation.runner import Observer, simulate
from mcvsim.simulation.workers.backends import Workforce


def evaluate(plan: Plan, workforce: Workforce, observer: Observer) -> Results:
    """Simulate what the plan's folder lacks. The folder keeps the chunks for later rounds, and gets no report."""
    simulate(plan, workforce, observer)
    return Results([plan.manifest], sources_of([plan.settings.output], [plan.manifest]))
