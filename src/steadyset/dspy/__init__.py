"""An optimizer for DSPy programs. It needs the ``dspy`` extra."""

from steadyset._checks import require

require("dspy", "dspy")

from steadyset.dspy.optimizer import SteadyFewShot  # noqa: E402

__all__ = ["SteadyFewShot"]
