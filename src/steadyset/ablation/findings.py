"""All that the random sets show. The final comparison has no say in it."""

from dataclasses import dataclass

from steadyset._sets import Mask, mask_of
from steadyset.ablation.design import Block, Design
from steadyset.ablation.effects import Noise, estimate_effects
from steadyset.ablation.experiment import experiment_of, scored_blocks
from steadyset.ablation.interactions import Interaction, find_interactions
from steadyset.ablation.measurements import Measurements
from steadyset.ablation.needed import Contrast
from steadyset.ablation.proposal import missing_from_failures, propose_set
from steadyset.ablation.regression import Estimates
from steadyset.ablation.verdicts import verdicts_of


@dataclass(frozen=True)
class Findings:
    """With higher for better."""

    blocks: list[Block]
    estimates: Estimates
    noise: Noise | None
    verdicts: list[str]
    interactions: list[Interaction]
    needed: Mask
    missing_from_failures: Mask
    proposal: Mask


def findings_of(
    design: Design,
    needed: dict[int, list[Contrast]],
    measurements: Measurements,
    margin: float,
    is_exact: bool,
) -> Findings:
    """`design` holds the `needed` items in every set."""
    blocks = scored_blocks(design, measurements)
    experiment = experiment_of(blocks, measurements)
    estimates, noise = estimate_effects(design, experiment, needed, measurements, is_exact)
    is_needed = mask_of(list(needed), len(design.free))
    verdicts = verdicts_of(estimates, is_needed, margin)
    interactions = [] if experiment is None else find_interactions(design, experiment)
    missing = missing_from_failures(design, blocks, measurements)
    proposal = propose_set(estimates, verdicts, interactions, ~design.free | missing, margin)
    return Findings(blocks, estimates, noise, verdicts, interactions, is_needed, missing, proposal)
