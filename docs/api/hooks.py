"""Makes a site of pages that are written to be read in the repository."""

import re
from pathlib import Path

from latex2mathml.converter import convert
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

ROOT = Path(__file__).resolve().parents[2]
DOCS = ROOT / "docs"


def on_files(files: Files, config: MkDocsConfig) -> Files:
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    files.append(File.generated(config, "index.md", content=readme))
    return files


def _mathml(match: re.Match[str]) -> str:
    # Browsers set MathML themselves, so the site needs no script for it.
    formula = convert(match[1], display="block")
    return f'<div style="overflow-x: auto; padding: 0.3em 0; font-size: 1.2em">{formula}</div>'


def on_page_markdown(markdown: str, page: Page, config: MkDocsConfig, files: Files) -> str:
    is_home = page.file.src_uri == "index.md"
    folder = ROOT if is_home else (DOCS / page.file.src_uri).parent

    def link(match: re.Match[str]) -> str:
        # The site holds only docs/. A link to nothing is kept, so that the build reports it.
        target = (folder / match[2]).resolve()
        return match[1] if target.exists() and not target.is_relative_to(DOCS) else match[0]

    markdown = re.sub(r"\[([^][]+)\]\(([^)#]+)[^)]*\)", link, markdown)
    markdown = re.sub(r"^```math\n(.*?)\n```$", _mathml, markdown, flags=re.M | re.S)
    if is_home:
        markdown = re.sub(r'(\]\(|src=")docs/', r"\1", markdown)
    return re.sub(r"^(```\w+) file=(\S+)$", r'\1 title="\2"', markdown, flags=re.M)
