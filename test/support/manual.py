"""The pages of the manual, and the examples in them."""

import re
import textwrap
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(language):
    pattern = re.compile(rf"```{language}\n(.*?)```", re.DOTALL)
    return {
        f"{page.stem}-{index}": textwrap.dedent(block)
        for page in PAGES
        for index, block in enumerate(pattern.findall(page.read_text(encoding="utf-8")))
    }
