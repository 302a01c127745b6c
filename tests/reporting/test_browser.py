"""The page in a real browser, wide and narrow."""

import html
import json
import os
import re
import shutil
import subprocess
import sys

import pytest

import symrel as sr
from tests.conftest import ROOT

FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --dump-dom"
)
# A headless window has a least width, so each page is measured in a frame.
MEASURE = """<script>onload = () => { document.body.textContent = JSON.stringify(
  [...document.querySelectorAll("iframe")].map(frame => {
    const page = frame.contentDocument, all = name => [...page.querySelectorAll(name)];
    const box = x => x.getBoundingClientRect();
    return {
      width: frame.clientWidth,
      overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
      images: all("img").map(x => x.complete && x.naturalWidth > 0 && box(x).height > 20),
      fractions: all("mfrac").map(x => box(x.children[0]).top < box(x.children[1]).top),
      errors: all("merror").length + all("math").filter(x => x.textContent.includes("\\\\")).length,
    };
  })) }</script>"""


def test_a_page_fits_and_shows_its_formulas_and_pictures(tmp_path):
    if not (browser := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("needs chromium")
    frames = []
    for name in ("raid6.toml", "cooling.dft", "reboot.toml"):
        sr.report(ROOT / "examples" / name, tmp_path / "r.html")
        page = html.escape((tmp_path / "r.html").read_text(encoding="utf-8"))
        frames += [f'<iframe width="{width}" srcdoc="{page}"></iframe>' for width in (360, 1200)]
    outer = tmp_path / "frames.html"
    outer.write_text(f'<meta charset="utf-8">{MEASURE}{"".join(frames)}', encoding="utf-8")
    as_root = ["--no-sandbox"] * (sys.platform != "win32" and os.geteuid() == 0)
    command = [browser, *FLAGS.split(), *as_root, f"--user-data-dir={tmp_path / 'profile'}"]
    run = subprocess.run([*command, outer.as_uri()], capture_output=True, text=True, timeout=240)
    found = json.loads(re.search(r"<body>(.*)</body>", run.stdout)[1])
    assert [x["width"] for x in found] == [360, 1200] * 3
    for page in found:
        assert (page["overflow"], page["errors"]) == (0, 0)
        assert set(page["images"]) == set(page["fractions"]) == {True}
