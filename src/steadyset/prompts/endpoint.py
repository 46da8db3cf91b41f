"""Which model to ask, and how."""

from dataclasses import KW_ONLY, dataclass
from urllib.parse import urlsplit

from steadyset._checks import optional_wholes, positive, real, whole


class EndpointError(ValueError):
    """The endpoint cannot be used. The message gives the cause, and never the key.

    Attributes
    ----------
    is_outage
        Whether the same call may work later.
    """

    def __init__(self, message: str, is_outage: bool = False) -> None:
        super().__init__(message)
        self.is_outage = is_outage


@dataclass(frozen=True)
class Endpoint:
    """A model behind OpenAI's API for chat completions, or behind any server that speaks it.

    The key comes from the environment's ``OPENAI_API_KEY``. A local server needs none.

    Parameters
    ----------
    model
        The model's name, as the endpoint knows it.
    base_url
        Such as ``"http://127.0.0.1:8000/v1"``. By default the environment's ``OPENAI_BASE_URL``,
        or else OpenAI's own.
    concurrency
        How many requests are in flight at once.
    max_tokens
        The longest reply. A reply that is cut off fails its case. By default 1,024, or, under
        exact grading, a little more than twice the longest expected answer.
    temperature
        As in the API.
    timeout
        Seconds after which a request is sent again.
    """

    model: str
    base_url: str | None = None
    _: KW_ONLY
    concurrency: int = 8
    max_tokens: int | None = None
    temperature: float = 0.0
    timeout: float = 300.0

    def __post_init__(self) -> None:
        if not isinstance(self.model, str) or not self.model.strip():
            raise ValueError(f"model must be a model's name, not {self.model!r}.")
        if self.base_url is not None:
            parts = urlsplit(self.base_url)
            if parts.scheme not in ("http", "https") or not parts.hostname:
                raise ValueError(
                    "The base URL must start with http:// or https://, as in "
                    "http://127.0.0.1:8000/v1."
                )
        whole("concurrency", self.concurrency, least=1)
        optional_wholes(self, "max_tokens")
        real("temperature", self.temperature)
        positive("timeout (in seconds)", self.timeout)
