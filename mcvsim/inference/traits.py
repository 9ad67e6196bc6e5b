"""What a test or an estimator declares about itself. Everything else asks this, and never the method's name."""

from dataclasses import dataclass
from typing import Literal

from mcvsim.choices import ESTIMANDS, PARAMETERS
from mcvsim.inference.samples import Samples


@dataclass(frozen=True)
class Traits:
    """The defaults describe a method that takes any number of variables, and assumes only independent rows."""

    parameters: tuple[str, ...] = PARAMETERS
    variant: str = "vn"
    alternative: str = "two-sided"
    bulk: bool = False  # it is about the MCV of the robust fit, which is another quantity
    repeatability: bool = False  # it is about the spread within subjects, whichever spread the layout has
    estimands: tuple[str, ...] = ESTIMANDS  # those that an estimator serves

    dependence: frozenset[str] = frozenset()  # the kinds in layout.py for which it is valid
    univariate: bool = False
    equality_only: bool = False  # it tests only whether all groups are equal
    assumes_normal: bool = False
    of_summaries: bool = False  # each group's size and CV are all that it needs
    corrects_bias: bool = False  # its interval is about the jackknife's corrected estimate
    quantity: str = ""  # the name of its estimate, if that is not the sample's MCV

    resampling: Literal["permutation", "bootstrap", "parametric"] | None = None
    pooling: Literal["unscaled", "rescaled"] | None = None  # of the groups, before they are resampled
    conditional: bool = False  # degenerate resamples are left out, where they would else count as extreme

    caveat: str = ""  # when not to believe it, as the end of a sentence that starts with its name
    posthoc: str = ""  # the shipped method whose estimates and resamples give its post hoc comparisons

    def suits_layout(self, samples: Samples) -> bool:
        return samples.layout.dependence <= self.dependence

    def view_of(self, samples: Samples) -> Samples:
        """Return the samples as the method sees them.

        In a study, a method that does not know the rows' dependence takes them as independent.
        """
        return samples if self.suits_layout(samples) else samples.as_independent()
