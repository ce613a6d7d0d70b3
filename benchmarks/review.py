"""The time of `cc.review` on a PDF, beside bare extraction, as ratios in one run.

Run: python benchmarks/review.py PAPER.pdf ...
PDFium finds no tables, so the peer for text and tables is pdfplumber, which this needs.
"""

import sys
import timeit

import pdfplumber
import pypdfium2

import ccmodel as cc


def with_tables(path):
    with pdfplumber.open(path) as pdf:
        return [(page.extract_text(), page.extract_tables()) for page in pdf.pages]


def text_alone(path):
    return [page.get_textpage().get_text_range() for page in pypdfium2.PdfDocument(path)]


for path in sys.argv[1:]:
    ours, tables, text = (
        min(timeit.repeat(lambda work=work, path=path: work(path), number=1, repeat=2))
        for work in (cc.review, with_tables, text_alone)
    )
    print(
        f"{len(text_alone(path))} pages: {ours:.1f} s; {ours / tables:.2f} times pdfplumber's text "
        f"and tables (goal 2); {ours / text:.0f} times PDFium's text alone"
    )
