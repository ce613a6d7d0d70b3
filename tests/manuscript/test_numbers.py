"""Figures against each other. Exact limits are R's, from `fisher.test`."""

import math

import pytest

from tests.manuscripts import HEAD, ROWS, doubted, limited, markdown, pipes, reviewed


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("(OR = 8.5; 95% CI: 1.6 to 62.3; p = 0.008)", [(8.5, 1.6, 62.3)]),
        (
            "(OR 14·0, 95% CI 11·4–17·1) and eggs (7·7, 4·6–13·0)",
            [(14, 11.4, 17.1), (7.7, 4.6, 13)],
        ),
        ("with an odds ratio of 1.99 [1.25–3.17]", [(1.99, 1.25, 3.17)]),
        ("(OR 2.81, 95% Cl 1.47─5.39)", [(2.81, 1.47, 5.39)]),
        ("with an OR of 0.87 (0.56, 1.35)", [(0.87, 0.56, 1.35)]),
        ("with an OR of 118.8 (20.0–>999)", [(118.8, 20, 999)]),
        ("with an OR of 2.0 (0.1–∞)", [(2, 0.1, math.inf)]),
        ("with a VE (34%; 95%CI: 9 to 52%) or 7% (95%CI: −4 to 16%)", [(34, 9, 52), (7, -4, 16)]),
        (
            "(odds ratios 20.0, 14.0; 95% CIs 4.1–97.1, 3.6–55.3, respectively)",
            [(20, 4.1, 97.1), (14, 3.6, 55.3)],
        ),
        (
            "(ORs of 2.0 and 3.0, 95% CI 1.0–4.0 and 1.5–6.0, respectively)",
            [(2, 1, 4), (3, 1.5, 6)],
        ),
        ("(OR 1.20 per 10 years, 95% confidence interval [CI], 1.10-1.31)", [(1.2, 1.1, 1.31)]),
        ("(aOR = 2.0, P = 0.049, 95% C.I. 1.0, 4.0)", [(2, 1, 4)]),
        ("(OR 2,00; IC 95% 1,00-4,00)", [(2, 1, 4)]),
        ("1.99 [1.25–3.17]", [(1.99, 1.25, 3.17)]),
        ("at a median age of 5.5 (IQR 2.5–9.5), or a mean of 5.5 (95% CI 5.0 to 6.0)", []),
    ],
)
def test_spellings(tmp_path, text, expected):
    review = reviewed(tmp_path, f"## Results\n\nIllness went with milk {text}.")
    assert limited(review) == expected and not doubted(review)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("5,575/11,496 (48.5%)", None),
        ("5,575/11,496 (45.8%)", "48.5"),
        ("twenty-nine of the 36 cases (71%)", "81"),
        ("128 [8·6%] of 1676", "7.6"),
        ("66.6% (2/3)", None),
        ("OR 5.0 (95% CI 1.0 to 4.0)", "between 1.0 and 4.0"),
        ("OR 2.0 (95% CI 4.0 to 1.0)", "2.0 (1.0 to 4.0)"),
        ("OR 2.67 (95% CI 1.57 to 4.53; P = 0.30)", "P value"),
        ("OR 2.67 (95% CI 1.57 to 4.53; P for trend = 0.30)", None),
        ("OR 1.0 (95% CI 1.0 to 1.1; P = 0.001)", None),
        ("OR 2.00 (90% CI 1.10 to 3.64; P = 0.057)", None),
        ("OR 1.20 (95% CI 1.10 to 3.60)", "1.99 (1.10 to 3.60)"),
        ("310 participants (100 cases and 200 controls)", "300"),
        ("40/100 cases and 40/200 controls (crude OR 3.67, 95% CI 2.16 to 6.24)", "2.67"),
    ],
)
def test_a_sentence_against_itself(tmp_path, text, expected):
    found = doubted(reviewed(tmp_path, f"## Results\n\nThere were {text}."))
    assert any(expected in each for each in found.values()) if expected else not found


@pytest.mark.parametrize(
    ("old", "new", "code", "expected"),
    [
        ("1.50 (0.92–2.44)", "1.80 (0.92–2.44)", "ratio-disagrees", "1.50 (0.92 to 2.44)"),
        ("1.50 (0.92–2.44)", "1.50 (0.92–2.94)", "ratio-disagrees", "1.50 (0.92 to 2.44)"),
        ("3.00 (1.57–5.73)", "4.00 (2.09–7.64)", "ratio-disagrees", "3.00 (1.57 to 5.73)"),
        ("60 (60.0)", "60 (66.0)", "percentage-disagrees", "60.0"),
        ("70 (35.0)", "76 (35.0)", "percentage-disagrees", "38.0"),
        ("0.39", "0.039", "p-disagrees", "about 0.4"),
        (
            "2.67, 95% CI 1.57–4.53",
            "2.52, 95% CI 1.47–4.32",
            "text-disagrees",
            "2.67 (1.57 to 4.53)",
        ),
        (
            "2.40, 95% CI 1.38–4.17",
            "2.21, 95% CI 1.27–3.85",
            "text-disagrees",
            "2.40 (1.38 to 4.17)",
        ),
        ("100 cases with", "104 cases with", "text-disagrees", "n = 100"),
    ],
)
def test_one_slip_is_one_finding_that_quotes_it(tmp_path, old, new, code, expected):
    (finding,) = reviewed(tmp_path, markdown().replace(old, new)).findings
    assert finding.code == code and expected in finding.message
    assert f"“{new.removesuffix(' with')}" in finding.message


def table(tmp_path, *rows, methods="We fitted models."):
    return reviewed(tmp_path, f"## Methods\n\n{methods}\n\n## Results\n\n{pipes(*rows)}")


def test_exact_limits_are_not_centred(tmp_path):
    rows = (
        ("Milk", "9", "2", "14.678 (2.535–158.96)", "0.0004"),
        ("Eggs", "1", "12", "0.126 (0.003–0.99)", "0.0433"),
        ("Fish", "6", "1", "15.861 (1.704–784.12)", "0.0042"),
    )
    review = table(tmp_path, ("Food", "Cases (n = 20)", "Controls (n = 40)", *HEAD[3:]), *rows)
    assert set(review.numbers().query("kind != 'count'")["status"]) == {"consistent"}


@pytest.mark.parametrize(("methods", "count"), [("Controls were matched on age.", 0), ("", 1)])
def test_a_matched_ratio_does_not_follow_from_the_margins(tmp_path, methods, count):
    row = (*ROWS[0][:3], "3.50 (1.75–7.00)", "<0.001")
    assert len(doubted(table(tmp_path, HEAD, row, methods=methods))) == count


@pytest.mark.parametrize(("methods", "count"), [("Errors allow for clusters.", 0), ("", 3)])
def test_limits_for_clusters_are_wider_than_those_of_the_counts(tmp_path, methods, count):
    wider = ("2.67 (1.11–6.40)", "1.50 (0.60–3.75)", "3.00 (1.00–9.00)")
    rows = [(*row[:3], ratio) for row, ratio in zip(ROWS, wider, strict=False)]
    assert len(doubted(table(tmp_path, HEAD[:4], *rows, methods=methods))) == count


def test_p_values_may_follow_the_limits_in_one_cell(tmp_path):
    review = table(tmp_path, ("Group", "OR (95% CI) Ph P"), ("All", "1.05(0.99-1.11)0.241 0.111"))
    assert limited(review) == [(1.05, 0.99, 1.11)]


def test_missing_values_shrink_a_denominator(tmp_path):
    # 45 of 90 cases, and 60 of 180 controls.
    row = ("Eggs", "45 (50.0)", "60 (33.3)", "2.00 (1.19–3.35)", "0.009")
    found = table(tmp_path, HEAD, *ROWS, row).numbers().set_index("text")["status"]
    assert (found["45 (50.0)"], found["2.00 (1.19–3.35)"]) == ("unchecked", "consistent")
    bare = [(name, a.split()[0], b.split()[0], *rest) for name, a, b, *rest in (*ROWS, row)]
    assert not doubted(table(tmp_path, HEAD, *bare))


def test_a_mean_is_no_percentage(tmp_path):
    assert not doubted(table(tmp_path, HEAD, ("Age (years)", "54 (12)", "53 (11)", "", ""), *ROWS))


def test_counts_in_another_table_and_levels_against_their_reference(tmp_path):
    counts = pipes(
        HEAD[:3],
        ("Smoking", "", ""),
        ("Never", "40", "120"),
        ("Former", "30", "60"),
        ("Current", "30", "20"),
    )
    ratios = pipes(
        ("Factor", HEAD[3]),
        ("Smoking", ""),
        ("Never", "1.00"),
        ("Former", "1.50 (0.85–2.64)"),
        ("Current", "5.50 (2.82–10.7)"),
    )
    found = doubted(reviewed(tmp_path, f"{counts}\n\nText.\n\n{ratios}"))
    assert found == {"5.50 (2.82–10.7)": "4.50 (2.30 to 8.79)"}


def test_groups_add_up(tmp_path):
    head = ("Factor", "Total (n = 300)", *HEAD[1:3])
    rows = [("Sex", "", "", ""), ("Men", "150", "50", "100"), ("Women", "150", "50", "100")]
    assert not doubted(table(tmp_path, head, *rows))
    assert doubted(table(tmp_path, head, *rows, ("Pets", "95", "30", "70"))) == {"95": "100"}
    overfull = (rows[0][:3], ("Men", "55", "100"), ("Women", "50", "100"))
    assert doubted(table(tmp_path, HEAD[:3], *overfull)) == {"55": "a sum of 100"}


def test_effectiveness_is_one_minus_the_ratio(tmp_path):
    head = (
        "Season",
        "Cases, vaccinated/total",
        "Controls, vaccinated/total",
        "Crude VE, % (95% CI)",
    )
    rows = [
        ("First", "40/200", "40/100", "63 (36 to 78)"),
        ("Second", "20/200", "25/100", "47 (36 to 83)"),
    ]
    assert doubted(table(tmp_path, head, *rows)) == {"47 (36 to 83)": "67 (36 to 83)"}


def test_another_studys_ratio_is_left_alone(tmp_path):
    text = markdown().replace("disagree.", "disagree on raw milk (OR 2.50, 95% CI 1.47–4.25).")
    assert not reviewed(tmp_path, text).findings


@pytest.mark.parametrize(
    "text",
    [
        "The OR was 1,65, 95% CI 1,40-1,94.",
        pipes(("Study", "OR (95% CI)"), ("First", "95% CI 1.4–6.4)")),
        "Table 1. Percentages of ARI episodes.\n\n"
        + pipes(HEAD[:3], *[(x, "25.6 (11.9–39.3)", "6.8 (1.9–11.7)") for x in ("Fever", "Cough")]),
        pipes(HEAD, *ROWS) + "\n\nMost who ate poultry were of social class two (60.0%).",
        # Exact Poisson limits for 12 cases where 5.04 were expected.
        pipes(HEAD, *ROWS) + "\n\nThe SIR was 2.38 (95% CI 1.23–4.16).",
        "It was similar in men (OR 3.00, 95% CI 1.80–5.00) and women (3.30, 1.50–7.26; P = 0.84).",
        "The log OR was 1.13 (95% CI 0.69–1.57). Blood pressure above 140/90 (35%) was common.",
        pipes(HEAD, *ROWS, ("T allele", "110 (55.0)", "140 (35.0)", "2.27 (1.61–3.21)", "")),
        pipes(HEAD, *ROWS, ("Eggs†", "20 (20.0)", "25 (12.5)", "2.27 (1.17–4.38)", ""))
        + "\n\n† Unknown for 20 cases and 5 controls.",
        pipes(
            HEAD[:3],
            ("Illness", "", ""),
            ("Gout", "55 (55.0)", "90 (45.0)"),
            ("Flu", "50 (50.0)", "110 (55.0)"),
        ),
    ],
)
def test_what_only_looks_wrong(tmp_path, text):
    assert not doubted(reviewed(tmp_path, f"## Results\n\n{text}"))


@pytest.mark.parametrize("said", ["44 cases (44.0%)", "40 cases (45.0%)"])
def test_a_count_in_the_text_against_its_row(tmp_path, said):
    text = markdown().replace("40 of 100 cases (40.0%)", said)
    assert doubted(reviewed(tmp_path, text)) == {said: "40 (40.0)"}


def test_the_only_estimate_of_an_abstract_against_the_sentence_it_came_from(tmp_path):
    text = (
        "## Abstract\n\nAntibodies were commoner in clinical staff (OR 1.23, 95% CI 0.76–2.00).\n\n"
        "## Results\n\nOn the basis of antibodies, infection of the clinical group did not differ "
        "from that of the office group at entry (OR 1.37, 95% CI 0.84–2.22)."
    )
    assert doubted(reviewed(tmp_path, text)) == {"1.23, 95% CI 0.76–2.00": "1.37 (0.84 to 2.22)"}


@pytest.mark.parametrize(("label", "cited"), [("TABLE II", "Table II"), ("Table1", "Table 1")])
def test_a_table_is_named_as_the_text_cites_it(tmp_path, label, cited):
    said = f"Raw milk had a crude OR of 2.90 (95% CI 1.70–4.95) ({cited})."
    review = reviewed(tmp_path, f"## Results\n\n{said}\n\n{label}. Milk.\n\n{pipes(HEAD, *ROWS)}")
    assert doubted(review) == {"2.90 (95% CI 1.70–4.95)": "2.67 (1.57 to 4.53)"}
    assert f"differs from {cited}, row" in review.findings[0].message
    assert "table-not-read" not in {finding.code for finding in review.findings}
