"""The default method's settings. One set serves every problem, and none is public."""

from dataclasses import dataclass

from steadyset.models.gains import GainBeliefs
from steadyset.models.process import Beliefs

ROUND = 32  # large rounds are multiples of this, to keep workers busy
FEWEST_TO_LEARN = 4  # values below which a round teaches nothing


@dataclass(frozen=True)
class Settings:
    """A share is of the budget. `benchmarks/ablation.py` measures what each part is worth.

    A name that ends in `_sd` counts standard deviations. Noise is given as its standard deviation
    over that of the values.
    """

    # Which phases get the budget
    anneal_above: int = 512  # evaluations
    pilot_from: int = 256  # evaluations: such a run is annealed too, if a pilot finds `high_noise`
    high_noise: float = 0.4
    after_annealing: int = 256  # evaluations that annealing leaves to the process
    most_values: int = 576  # in the process, whose time grows with their cube
    most_items: int = 2_048  # in the process; sets of over a quarter of this are only annealed
    few_sets: int = 1_024  # a space this small is evaluated whole, if the budget allows

    # Small sets, ahead of annealing
    survey_share: float = 0.45  # at most, for each item alone
    early_survey_share: float = 0.2  # the same in a run without annealing, if sets are small
    pairs_share: float = 0.3  # at most, for pairs and triples, if large sets are far noisier
    outlier_ratio: float = 3.0  # times as far from the median as the best tenth: checked in pairs

    # Search under the process
    beliefs: Beliefs = Beliefs()  # noqa: RUF009
    late_overlap: tuple[float, float] = (0.05, 2.0)  # after annealing, whose sets are much alike
    few_members: int = 9  # in sets this small, an item's value alone is a feature
    design_share: float = 0.3  # spent before the model chooses
    small_design_sets: float = 0.1  # the share of those sets that are smaller than the rest
    exploration_sd: tuple[float, float] = (3.0, 1.2)  # until half time, and at the end
    answer_margin_sd: float = 0.5  # taken off a mean, in choosing the answer
    repeatable_noise: float = 0.4  # below it, a score looks repeatable, and its values stand
    late_repeatable_noise: float = 0.12  # the same after annealing, whose values spread widely
    real_members: float = 2.5  # above it, this over a set's size is the real share of its noise
    noisy_beliefs: Beliefs = Beliefs(gains=(0.03, 1.5), overlap=(0.02, 1.5), noise=(0.8, 0.7))  # noqa: RUF009
    baseline_beliefs: Beliefs = Beliefs(overlap=(0.2, 1.5), noise=(0.25, 1.5))  # noqa: RUF009
    favours_baseline: bool = True  # else it competes like any set, and is there to be compared with
    member_checks_share: float = 0.1  # at most, for the answer without each of its members
    member_checks_from: int = 40  # evaluations
    member_checks_in_full: int = 100  # evaluations: below that the share is less, in proportion
    refining_share: float = 0.15  # for more cases, or repeats, on the best sets
    refining_sd: float = 1.2  # of the upper bound that says which sets those are

    # With cases, if the budget tries each item often, the error of a value is the main doubt
    often_tried: tuple[float, float] = (4.0, 10.0)  # sets for each item: from, and in full
    often_exploration_sd: tuple[float, float] = (1.5, 1.0)
    often_refining_share: float = 0.35
    often_refining_sd: float = 2.0
    moves: int = 5  # in one climb
    draws: int = 16  # from the gains' posterior, of which the best starts a second climb
    serial_budget: int = 70  # a round is the square of the budget over this, up to a limit
    each_size: float = 0.0  # the largest share for a good set of each size, as the selector lists
    nearly_exact: float = 0.05  # noise

    # Annealing
    gain_beliefs: GainBeliefs = GainBeliefs()  # noqa: RUF009
    size_scan_share: float = 0.02  # for each fit of value against size
    rounds: int = 100
    last_spread: float = 0.05  # of the last round's sets, relative to random ones
    spread_power: float = 1.15  # a little more time on narrow spreads than a line would give
    max_temperature_sd: float = 0.8  # of a gain's prior: more would only revisit hopeless items
