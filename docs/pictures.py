"""Draw the gallery again, from its own lines: `python docs/pictures.py`, in the folder cloned."""

import re
import tempfile
import warnings
from pathlib import Path

import pypdfium2
from PIL import ImageOps

DOCS = Path(__file__).parent
ENTRY = re.compile(r"```python\n((?:(?!```).)*)```\n\n!\[[^]]*\]\((gallery/\w+\.png)\)", re.DOTALL)

warnings.simplefilter("ignore")
names = {}
for code, picture in ENTRY.findall((DOCS / "papers.md").read_text("utf-8")):
    *lines, shown = code.splitlines()
    exec("\n".join(lines), names)
    with tempfile.TemporaryDirectory() as folder:
        content = eval(shown, names).save(Path(folder, "table.pdf")).read_bytes()
    page = pypdfium2.PdfDocument(content)[0].render(scale=1.6, crop=(0, 55, 0, 0)).to_pil()
    table = page.convert("L").crop(ImageOps.invert(page.convert("L")).getbbox())
    ImageOps.expand(table, 12, 255).quantize(16).save(DOCS / picture, optimize=True)
