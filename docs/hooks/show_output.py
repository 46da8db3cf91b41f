"""A MkDocs hook that puts each example's real output under it: text, plots and reports.

To run only some pages' examples, name them: MANUAL_PAGES="cases.md ablate.md" mkdocs serve
"""

import os
from html import escape
from pathlib import Path, PurePosixPath

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.pages import Page
from running import Output, run_examples

_made: dict[PurePosixPath, bytes] = {}  # the pictures and reports, by their place in the site


def on_pre_build(**_: object) -> None:
    os.environ["MPLBACKEND"] = "Agg"
    _made.clear()


def on_page_markdown(markdown: str, page: Page, **_: object) -> str:
    name = page.file.src_uri
    if name not in os.environ.get("MANUAL_PAGES", name).split():
        return markdown
    for number, output in reversed(list(enumerate(run_examples(markdown, name), 1))):
        shown = _as_html(output, page, number)
        markdown = f"{markdown[: output.end]}\n\n{shown}\n{markdown[output.end :]}"
    return markdown


def on_post_build(config: MkDocsConfig) -> None:
    for place, content in _made.items():
        Path(config.site_dir, place).write_bytes(content)


def _as_html(output: Output, page: Page, number: int) -> str:
    """Its files go beside the page."""
    parts = [f'<pre class="output">{escape(output.text)}</pre>'] if output.text else []
    destination = PurePosixPath(page.file.dest_uri)
    for name, content in output.files.items():
        address = f"{page.file.name}-{number}-{name}"
        _made[destination.with_name(address)] = content
        if name.endswith(".html"):
            parts.append(f'<iframe class="output" src="{address}" title="{name}"></iframe>')
            parts.append(f'<p><a href="{address}">Open {name} on its own.</a></p>')
        else:
            parts.append(f'<p><img src="{address}" alt="The plot of the example above"></p>')
    return "\n\n".join(parts)
