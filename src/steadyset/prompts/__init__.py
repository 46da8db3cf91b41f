"""Jobs for a language model's prompt: choose its examples, or prune its parts.

They need the ``openai`` extra.
"""

from steadyset.prompts.endpoint import Endpoint, EndpointError
from steadyset.prompts.prune import PruneJob
from steadyset.prompts.pruned import Pruned
from steadyset.prompts.shots import ShotsJob
from steadyset.prompts.shots_result import Shots

__all__ = ["Endpoint", "EndpointError", "PruneJob", "Pruned", "Shots", "ShotsJob"]
