"""Two hand-built documents for the renderers: a typical one and a hard one. Numbers are made up."""

import math

from ccmodel.common import quantities
from ccmodel.common.charts import Curve, FlowChart, Forest, ForestRow, Stage
from ccmodel.common.quantities import Share
from ccmodel.common.tables import Heading, Row, Table
from ccmodel.reporting.document import (
    Document,
    FigureBlock,
    Missing,
    Paragraph,
    Pointer,
    ReferenceList,
    Run,
    Section,
    TableBlock,
)
from ccmodel.reporting.markup import authors_text, with_code

MARKUP = ('<5 & "none"', "{{ x }}", "$5-$10", "=1+1", "<b>a|b</b>", "a_b_c *d* 100% #1 \\x")
SCRIPTS = (
    "过去十二个月内每周至少一次在室内使用固体燃料做饭或取暖（包括煤、木柴和秸秆）",
    "التعرض المهني للمبيدات الحشرية خلال السنوات العشر الماضية قبل التشخيص",
    "पिछले दस वर्षों में कीटनाशकों के व्यावसायिक संपर्क की स्थिति और अवधि",
    "Επαγγελματική έκθεση σε φυτοφάρμακα κατά τα δέκα τελευταία έτη πριν από τη διάγνωση",
    "Профессиональное воздействие пестицидов за последние десять лет",
    "occupational_exposure_to_organophosphate_pesticides_in_the_ten_years_before_diagnosis",
)
PROSE = (
    "Cases were adults with a first diagnosis in a simulated register. Each was matched to four "
    "controls of the same age and sex, who were alive and free of the disease on that date. "
)


def forest_row(label, estimate, low, high, indent=True):
    text = str(quantities.estimate(estimate, low, high))
    return ForestRow(label, text, estimate, low, high, indent=indent)


def forest(*rows):
    caption = "Adjusted odds ratios, with 95% confidence intervals."
    return Forest(caption, "Odds ratio (log scale)", "Odds ratio (95% CI)", rows)


FOREST = forest(
    ForestRow("Alcohol (g/day)", heading=True),
    ForestRow("0–39", "1.00 (reference)", reference=True, indent=True),
    forest_row("40–79", 4.2, 2.57, 6.86),
    forest_row("80–119", 7.25, 4.15, 12.67),
    forest_row("120 or more", 36.7, 17.3, 78.1),
    forest_row("Age, per 10 years", 0.92, 0.71, 1.19, indent=False),
)
FLOW = FlowChart(
    "Flow of participants through the study.",
    ("Cases", "Controls"),
    (
        Stage("Eligible", (260, 1040), (("Outside the study area", (112,)),)),
        Stage(
            "Interviewed", (214, 801), (("Declined", (31, 188)), ("Could not be reached", (15, 51)))
        ),
        Stage(
            "Analysed",
            (200, 775),
            (
                ("Missing alcohol intake", (14, 9)),
                ("In a matched set left without a case", (0, 17)),
            ),
        ),
    ),
    trunk=(Stage("Assessed for eligibility", (1412,)),),
)
_X = tuple(float(x) for x in range(18, 43))
_LOG = [0.004 * (x - 25) ** 2 + 0.02 * (x - 25) for x in _X]
CURVE = Curve(
    "Odds ratio by body mass index, with its 95% confidence band.",
    "Body mass index (kg/m²)",
    "Odds ratio (log scale)",
    _X,
    *(
        tuple(math.exp(y + side * 0.045 * abs(x - 25)) for x, y in zip(_X, _LOG, strict=True))
        for side in (0, -1, 1)
    ),
    25.0,
)
ESTIMATES = Table(
    "Odds ratios for alcohol intake.",
    (
        Heading("Exposure", numeric=False),
        Heading("Cases", "No. (%)"),
        Heading("Controls", "No. (%)"),
        Heading("Crude", "Odds ratio (95% CI)"),
        Heading("Adjusted", "Odds ratio (95% CI)", marks=(0,)),
        Heading("P value"),
    ),
    (
        Row(("Alcohol (g/day)", "", "", "", "", ""), heading=True, marks=(1,)),
        Row(("0–39", "29 (14.5)", "386 (49.8)", "1.00 (reference)", "1.00 (reference)", ""), True),
        Row(
            (
                "40–79",
                "75 (37.5)",
                "280 (36.1)",
                "3.57 (2.26 to 5.62)",
                "4.20 (2.57 to 6.86)",
                "0.012",
            ),
            True,
        ),
        Row(
            (
                "120 or more",
                "45 (22.5)",
                "9 (1.2)",
                "27.23 (14.44 to 51.34)",
                "36.70 (17.30 to 78.10)",
                "<0.001",
            ),
            True,
        ),
    ),
    ("CI, confidence interval.",),
    ("Conditional logistic regression, adjusted for age and tobacco (N = 975).", "Usual intake."),
)


def checklist(targets, rows=33):
    names = ("Item", "Topic", "What the report needs", "Status", "Where")
    needs = "Who could take part; how cases were found and controls picked; why these groups"
    table = Table(
        "Checklist of items to report.",
        tuple(Heading(name, numeric=False) for name in names),
        tuple(Row((f"{i + 1}a", "Participants", needs, "reported", "")) for i in range(rows)),
    )
    pointers = [Pointer(i, 4, targets[i % len(targets)]) for i in range(rows)]
    return TableBlock("checklist-table", "", table, (*pointers, Pointer(0, 4, targets[-1])))


def typical(paper="A4"):
    text = (
        f"{PROSE * 3}\n\nWe had *two* **aims**:\n\n1. To estimate.\n2. To compare.\n\n- One\n- Two"
    )
    results = (
        Paragraph.of("The flow is in ", Run("Figure 1", target="flow"), f". {PROSE}"),
        FigureBlock("flow", "Figure 1", FLOW),
        TableBlock("estimates", "Table 1", ESTIMATES),
        FigureBlock("forest", "Figure 2", FOREST),
        FigureBlock("curve", "Figure 3", CURVE),
    )
    methods = (
        Section("design", "Study design", authors_text(text)),
        Section("bias", "Bias", (Missing("Say what was done about bias."),)),
        Section("statistics", "Statistical methods", (with_code(f"{PROSE}`age` was matched."),)),
    )
    source = "Breslow NE, Day NE. Statistical Methods in Cancer Research. Lyon: IARC; 1980."
    listed = checklist(("design", "flow", "estimates", "curve", "references"))
    sections = (
        Section("abstract", "Abstract", authors_text(PROSE * 4)),
        Section("methods", "Methods", methods),
        Section("results", "Results", results),
        Section("references", "References", (ReferenceList((source,)),)),
        Section("checklist", "STROBE checklist", (listed,), new_page=True),
    )
    title = "Alcohol and cancer of the oesophagus: a matched case-control study"
    return Document(title, sections, "Simulated data", paper)


def models(number, labels=("Never", "Former", "Current")):
    """A table of several models side by side, in which no two estimates are the same."""
    columns = [Heading("Exposure", numeric=False), Heading("Cases"), Heading("Controls")]
    for k in range(number):
        columns += [Heading(name, f"Model {k + 1}") for name in ("Odds ratio (95% CI)", "P value")]
    rows = []
    for i, label in enumerate(labels):
        cells = [label, "1,029 (14.5)", "13,386 (49.8)"]
        for k in range(number):
            estimate = 1 + k + i / 100
            cells += [quantities.estimate(estimate, estimate / 2, estimate * 12), "<0.001"]
        rows.append(Row(tuple(cells)))
    return Table(f"{number} models side by side.", tuple(columns), tuple(rows), ("A remark.",))


def covariates(number):
    """A table of characteristics with three levels of each covariate."""
    names = (*SCRIPTS, *MARKUP, *(f"Covariate {i}" for i in range(number)))[:number]
    rows = []
    for i, name in enumerate(names):
        rows.append(Row((name, "", ""), heading=True))
        for level, k in (("Low", 400 - i), ("High", 67 + i), ("Seen only in controls", 0)):
            counts = Share(k, 467), Share(3 * k + 53, 1560)
            rows.append(Row((level, *counts), indent=True))
    columns = (
        Heading("Characteristic", numeric=False),
        Heading("Cases (n = 467)"),
        Heading("Controls (n = 1,560)"),
    )
    return Table(f"{number} characteristics.", columns, tuple(rows), ("Values are No. (%).",))


def long_flow(steps, labels=(*SCRIPTS, *MARKUP)):
    """A stage for every exclusion."""
    stages = [Stage("In the data", (12000, 48000))]
    for i in range(1, steps + 1):
        loss = (labels[i % len(labels)], (10, 1000))
        stages.append(Stage(f"After step {i}", (12000 - 10 * i, 48000 - 1000 * i), (loss,)))
    return FlowChart("Many steps.", ("Cases", "Controls"), tuple(stages))


def long_forest():
    rows = [
        forest_row("No exposed case", 0, 0, 0.8, indent=False),
        forest_row("No exposed control", math.inf, 2.5, math.inf, indent=False),
        forest_row("Separated", math.inf, math.nan, math.nan, indent=False),
        forest_row("Not estimable", math.nan, math.nan, math.nan, indent=False),
        forest_row("Very imprecise", 3, 1e-10, 1e9, indent=False),
    ]
    for i, label in enumerate((*SCRIPTS, *MARKUP, "Smoking", "Education")):
        rows.append(ForestRow(label, heading=True))
        rows.append(ForestRow("None", "1.00 (reference)", reference=True, indent=True))
        rows += [forest_row(f"Level {i}.{k}", 0.4 * k, 0.2 * k, 0.9 * k + i) for k in (1, 2, 3)]
    return forest(*rows)


def hard(paper="A4"):
    labels = (*SCRIPTS, *MARKUP)
    cell = " ".join(f"word{i}" for i in range(1500))
    words = (Heading("Name", numeric=False), Heading("Text", numeric=False))
    rows = (Row(("Before", "Short")), Row(("Long", cell)), Row(("After", "x" * 300)))
    reasons = tuple((label, (3, 40)) for label in labels)
    stages = (Stage("In the data", (500, 2000)), Stage("Analysed", (464, 1520), reasons))
    single = (Stage("Invited", (900,)), Stage("Analysed", (850,), (("Declined", (50,)),)))
    blocks = (
        *authors_text("\n\n".join(labels)),
        FigureBlock("steps", "Figure 1", long_flow(10)),
        FigureBlock("reasons", "Figure 2", FlowChart("Many reasons.", FLOW.arms, stages)),
        FigureBlock("single", "Figure 3", FlowChart("One arm.", ("Participants",), single)),
        FigureBlock("forest", "Figure 4", long_forest()),
        TableBlock("covariates", "Table 1", covariates(25)),
        TableBlock("three", "Table 2", models(3, labels)),
        TableBlock("four", "Table 3", models(4)),
        TableBlock("nine", "Table 4", models(9)),
        TableBlock("cell", "Table 5", Table("A long cell.", words, rows)),
    )
    listed = checklist(("steps", "forest", "four", "nine", "cell"))
    sections = (Section("results", "Results", blocks), Section("list", "Checklist", (listed,)))
    return Document(f"{MARKUP[0]} {SCRIPTS[0]}", sections, paper=paper)


def holding(*blocks, title="A report", paper="A4"):
    """A document of one section."""
    return Document(title, (Section("only", "Results", blocks),), paper=paper)
