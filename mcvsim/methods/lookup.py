"""From a named component to the object that does its work."""

from mcvsim.components.component import Component
from mcvsim.methods.estimating import UserEstimator
from mcvsim.methods.protocol import Method
from mcvsim.methods.resampled import UserStatistic
from mcvsim.methods.user import UserTest


def as_method(component: Component) -> Method:
    """The built-in test or estimator behind a component, or the user's code wrapped as one."""
    target = component.load()
    if component.is_statistic:
        return UserStatistic(component)
    if isinstance(target, type) and issubclass(target, Method):
        return component.build(component.settings)
    return UserEstimator(component) if component.kind == "estimator" else UserTest(component)
