"""Manuscripts of an invented study. Its ratios are worked out by hand, by Woolf's method."""

import ccmodel as cc

TITLE = "Raw milk and enteritis: a case-control study of invented data"
SECTIONS = {
    "Abstract": [
        "We compared 100 cases with 200 controls. Raw milk was associated with enteritis (crude OR "
        "2.67, 95% CI 1.57–4.53), and less so after adjustment (adjusted OR 2.40, 95% CI "
        "1.38–4.17)."
    ],
    "Introduction": [
        "Little is known about raw milk as a cause of enteritis, and the few studies disagree.",
        "We aimed to estimate the association between raw milk and enteritis in adults.",
    ],
    "Methods": [
        "We conducted a case-control study in one district from January 2020 to June 2021.",
        "Adults with a positive stool culture were eligible as cases, and controls were randomly "
        "selected from the population register.",
        "Trained staff interviewed everyone with a structured questionnaire about the week before.",
        "Odds ratios were estimated by logistic regression, with adjustment for age and farming.",
    ],
    "Results": [
        "In total, 300 participants (100 cases and 200 controls) were included. Raw milk was drunk "
        "by 40 of 100 cases (40.0%), and gave an adjusted OR of 2.40 (95% CI 1.38–4.17; P = "
        "0.002).",
    ],
    "Discussion": [
        "We found that raw milk was associated with enteritis in this population of adults.",
        "Our study has several limitations, of which recall bias is the most serious one.",
    ],
    "Funding": ["This work was funded by no one, since the study never took place."],
}
CAPTION = "Table 1. Exposures of the cases and the controls."
HEAD = ("Exposure", "Cases (n = 100)", "Controls (n = 200)", "Crude OR (95% CI)", "P value")
ROWS = (
    ("Raw milk", "40 (40.0)", "40 (20.0)", "2.67 (1.57–4.53)", "<0.001"),
    ("Poultry", "60 (60.0)", "100 (50.0)", "1.50 (0.92–2.44)", "0.10"),
    ("Travel", "25 (25.0)", "20 (10.0)", "3.00 (1.57–5.73)", "0.001"),
    ("Pets", "30 (30.0)", "70 (35.0)", "0.80 (0.47–1.34)", "0.39"),
)


def pipes(*rows):
    head, *body = (f"| {' | '.join(row)} |" for row in rows)
    return "\n".join([head, "|---" * len(rows[0]) + "|", *body])


def markdown():
    parts = [f"# {TITLE}"]
    for heading, paragraphs in SECTIONS.items():
        parts += [f"## {heading}", *paragraphs]
        parts += [CAPTION, pipes(HEAD, *ROWS)] if heading == "Results" else []
    return "\n\n".join(parts)


def html_table():
    rows = "".join(f"<tr><td>{'</td><td>'.join(x)}</td></tr>" for x in (HEAD, *ROWS))
    return f"<table>{rows.replace('<0', '&lt;0')}</table>"


def html(style=""):
    parts = []
    for heading, paragraphs in SECTIONS.items():
        parts += [f"<h2>{heading}</h2>", *(f"<p>{x}</p>" for x in paragraphs)]
        parts += (
            [f"<figure><p>{CAPTION}</p>{html_table()}</figure>"] if heading == "Results" else []
        )
    return f"<html lang=en><style>{style}</style><h1>{TITLE}</h1><main>{''.join(parts)}</main>"


def jats(doctype=""):
    def paragraphs(heading):
        return "".join(f"<p>{x}</p>" for x in SECTIONS[heading])

    body = "".join(f"<sec><title>{x}</title>{paragraphs(x)}</sec>" for x in list(SECTIONS)[1:])
    return (
        f'<?xml version="1.0"?>{doctype}<article><front><article-meta><title-group><article-title>'
        f"{TITLE}</article-title></title-group><abstract>{paragraphs('Abstract')}</abstract>"
        f"</article-meta></front><body>{body}</body><floats-group><table-wrap><caption><p>{CAPTION}"
        f"</p></caption>{html_table()}</table-wrap></floats-group></article>"
    )


def reviewed(folder, text, name="paper.md", **options):
    (folder / name).write_text(text, encoding="utf-8")
    return cc.review(folder / name, **options)


def doubted(review):
    """What each inconsistent figure should be, by its text."""
    found = review.numbers().query("status == 'inconsistent'")
    return dict(zip(found["text"], found["expected"], strict=True))


def limited(review):
    found = review.numbers().dropna(subset="conf_low")
    return list(found[["estimate", "conf_low", "conf_high"]].itertuples(index=False, name=None))
