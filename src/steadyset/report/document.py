"""The frame of a page. It holds its own style, and may fetch nothing."""

import base64
import hashlib
from html import escape
from importlib.resources import files

from steadyset.report.markup import Html


def document(title: str, body: Html, seconds_between_reloads: int | None = None) -> str:
    """Only a page that reloads has a script, and it reloads without that too."""
    policy, reload, script = "default-src 'none'; style-src 'unsafe-inline'", "", ""
    if seconds_between_reloads is not None:
        code = _file("reload.js")
        digest = base64.b64encode(hashlib.sha256(code.encode()).digest()).decode()
        policy += f"; script-src 'sha256-{digest}'"
        reload = f'<meta http-equiv="refresh" content="{seconds_between_reloads}">\n'
        script = f"<script>{code}</script>\n"
    return f"""<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{policy}">
{reload}<title>steadyset: {escape(title)}</title>
<style>{_file("style.css")}</style>
<body>
{body}
{script}</html>
"""


def _file(name: str) -> str:
    return files("steadyset.report").joinpath(name).read_text(encoding="utf-8")
