"""Every code that a note or a finding can have. Users' programs test for them, so they stay.

A code that can be serious has its sentence for a paper: no names of arguments, and no remedy.
`{column}` stands for the label of what the note concerns.
"""

from __future__ import annotations

_OF_MODELS = {
    "all-cases": "Everyone at one level of the exposure had the outcome, so its confidence "
    "interval may be too narrow.",
    "collinear": "The effect of {column} could not be told apart from other variables in the "
    "model, the exposure among them, so their associations cannot be separated.",
    "constant": "Part of the association with {column} could not be estimated, as it did not vary.",
    "constant-within-sets": "Part of the association with {column} could not be estimated, as it "
    "did not vary within the sets.",
    "derived-missing": "Some participants had no value of {column}, though all that it was derived "
    "from was known.",
    "derived-unweighted": "The quantiles or summaries behind {column} took no account of how many "
    "people each record stood for.",
    "exposure-in-covariate": "A covariate was derived from the exposure, so the estimate is not "
    "that of the exposure as a whole.",
    "few-clusters": "The clusters were few, so the confidence intervals may be too narrow.",
    "id-as-covariate": "The model took {column}, which may be an identifier, for a quantity.",
    "levels-as-amounts": "The codes of {column} were fitted as amounts, though they have labels.",
    "levels-scored": "The levels of a variable were scored by their order, not by their values.",
    "missing-kept": "Missing values of {column} were replaced by other values, which can bias the "
    "estimates.",
    "no-information": "For some comparisons no stratum held both groups, so they have no estimate.",
    "no-intercept": "The model had no intercept, so its estimates may not be valid ratios.",
    "no-variance": "Some results have no robust variance, and so no interval or test.",
    "not-converged": "The model did not converge, so it gave no estimates.",
    "outcome-counts": "The outcome was read as a count of events, though its values may be codes.",
    "outside-categories": "Participants whose {column} lay outside its categories were left out.",
    "overdispersion": "The counts varied more than the model allows, so the confidence intervals "
    "are too narrow.",
    "power-ignored": "A term that was written as a power entered the model without it.",
    "separation": "Some estimates are 0 or infinite, as happens when a cell of a table is empty.",
    "unknown-as-other": "Some participants were classified although a value needed to classify "
    "them was missing.",
    "several-peaks": "The penalised likelihood had several peaks, so the estimates are unstable.",
    "sparse-data": "The data were sparse, so the estimates may lie too far from 1.",
}
_OF_SAMPLING = {
    "controls-reused": "Many controls served in several sets, so the confidence intervals may be "
    "too narrow.",
    "matched-cohort": "The cohort was matched, so the fraction in the population may hold for no "
    "real population.",
    "matched-on-exposure": "The sets were matched on exposure, as in a cohort, but were analysed "
    "as a case-control study.",
    "matched-on-outcome": "The sets appear to have been chosen by their outcome, in which case "
    "risks and their ratios cannot be estimated.",
    "matching-factor": "Matching removes a factor's own association with the outcome, so nothing "
    "that depends on that association can be read as an effect.",
    "matching-factor-as-risk-factor": "The exposure was a matching factor, so its association with "
    "the outcome cannot be estimated.",
    "matching-merged": "The categories of {column} did not keep apart the groups that were matched "
    "on, which can bias the estimates.",
    "matching-ignored": "The analysis ignored the matching, which can bias the estimates.",
    "matching-not-found": "It could not be checked that the analysis allowed for the matching.",
    "missing-follow-up": "Many non-cases could be in no risk set, as {column} was missing.",
    "no-entry": "Everyone was taken to be at risk from the start, as no entry was recorded.",
    "no-time-at-risk": "Cases that had no time at risk were left out.",
    "oversized-set": "One set was far larger than the others, and its id may stand for no set.",
    "repeated-ids": "Each record was taken for a different person, though some ids were repeated.",
    "sets-in-rows": "Each record seems to hold a whole set, so cases may not have been compared "
    "with their controls.",
    "unmatched-cases": "Cases for whom no control was found were left out.",
    "weights-of-a-sample": "Sampling weights were taken to count people, so the numbers of people "
    "are too large, and the confidence intervals too narrow.",
    "weights-of-sets": "The weights were taken to count people within sets, not whole sets.",
}
_OF_PERIODS = {
    "before-exposure": "A window lay before the exposure, so the fractions for all windows "
    "together are not valid.",
    "empty-window": "A window held no observed day, and has no estimate.",
    "event-ends-observation": "Observation often ended with the event, which can bias the "
    "estimates in either direction.",
    "flag-as-day": "The values of {column} were read as days, though they may be yes and no.",
    "joined-courses": "Courses that overlapped or followed on were each given their own windows.",
    "later-events": "Only each person's first event was used.",
    "no-empty-days": "Days without an event may be absent from the series, which would bias the "
    "estimates towards 1.",
}
_OF_ANALYSES = {
    "common-outcome": "The outcome was common, so odds ratios overstate the risk ratios that they "
    "stand in for here.",
    "extrapolation": "Part of the curve lies outside the values of {column} that were observed.",
    "factor-in-covariate": "The model adjusted for the variable that {column} groups, so the "
    "additive measures may mislead.",
    "influential": "Leaving out one set or person could change the conclusion on {column}.",
    "risk-above-one": "The model gave some participants a risk above 1.",
    "mostly-imputed": "Most values of {column} in one group were imputed, so the result leans on "
    "the model that imputed them.",
    "imputed-apart": "Two forms of {column} were imputed apart, which can bias the estimates.",
    "imputed-as-eligible": "Participants whose {column} was imputed were taken to be eligible, "
    "though it excluded others.",
    "small-imputation": "The study was small for its missing values, so the imputed estimates may "
    "lie too far from 1.",
    "single-imputation": "The imputed data sets did not differ, so the confidence intervals "
    "are too narrow.",
    "failed": "Some exposures could not be fitted.",
    "impossible-counts": "Some of the values assumed are impossible for these data.",
    "level-order": "The levels of {column} were taken in an order that may not be their true one.",
    "negative-in-strata": "A corrected count was negative in at least one stratum.",
    "no-exposed-cases": "A level had no cases, so the fraction in the population is not known.",
    "no-interval": "The data were too sparse to give the corrected estimate an interval.",
    "other-cut-points": "The cut-points or the scale of {column} differed from those of its own "
    "analysis, so the two estimates are of different comparisons.",
    "preventive": "A factor was preventive as coded, so the additive measures may mislead.",
    "shared-column": "An exposure was made from the same variable as a covariate.",
    "subtype-of-controls": "The variable that divided the cases was recorded for controls too, who "
    "were not divided by it.",
    "unknown-level": "A level of {column} that stands for no answer was analysed as an answer.",
}
_OF_SURVEYS_AND_SIZE = {
    "boundary": "A prevalence was 0 or 100%, so its interval cannot allow for clustering.",
    "design-ignored": "The analysis did not use the whole sampling scheme.",
    "design-missing": "People whose {column} was not known had to be left out.",
    "exceeds-population": "The number needed is larger than the population.",
    "margin-too-wide": "The margin is too wide for the formula to hold.",
    "no-degrees-of-freedom": "Too few units were sampled to give a standard error.",
    "not-a-survey": "The participants were so chosen that a share among them need not be a "
    "prevalence.",
    "optimistic-formula": "The formula that was used overstates the power.",
    "sample-changed": "The records analysed are not all those of the sample as it was drawn.",
    "uneven-response": "Response differed between the strata, which can bias the estimate.",
    "weights-contradict-population": "The weights do not agree with the size of the population.",
    "stage-left-out": "The standard error left out sampling within clusters, and may be too small.",
    "weights-like-counts": "Numbers that look like counts were used as sampling weights.",
    "zero-variance": "The sampling scheme gave a standard error of 0, which understates the "
    "uncertainty.",
}
_OF_DATA = {
    "bands-as-dates": "A spreadsheet may have turned bands of {column} into dates.",
    "case-by-code": "Cases were told from the others by their code alone, and not by its label.",
    "cells-merged": "Merged cells of the file were read as one value.",
    "column-skipped": "A column of the file could not be read, and was left out.",
    "date-codes": "Values of {column} that did not fit among its dates were taken as missing.",
    "dates-ambiguous": "The dates of {column} could be read in two ways, and were left as text.",
    "dates-century": "Two-digit years in {column} were placed within the last 100 years.",
    "dates-mixed": "The day and the month of some dates of {column} may have been swapped.",
    "encoding-guessed": "The file's encoding was guessed, so some letters may be wrong.",
    "error-cells": "Cells of {column} that held no usable value were taken as missing.",
    "exposed-reference": "The reference level of {column} may be the exposed one.",
    "file-weighted": "The file was saved with weights, which the analysis did not use.",
    "header-doubtful": "The row of the file that was read as its header may not be one.",
    "header-repeated": "Repeats of the file's header were left out.",
    "inner-text": "Text stands alone among the rows of the file, and may be a heading.",
    "labelled-code": "Codes of {column} that have labels were analysed as numbers.",
    "lines-joined": "Several lines of the file were read as one record.",
    "marks-as-ids": "Records with a mark in place of {column} were taken as one group.",
    "names-repeated": "Several columns of the file had the same name.",
    "number-ambiguous": "Some numbers of {column} could be read in two ways.",
    "outliers": "A few values of {column} lay far from all its others.",
    "period-counts": "The values of {column} count periods other than days.",
    "possible-missing-code": "Some values of {column} look like codes for a missing value, but "
    "were analysed as real.",
    "ragged-rows": "Some lines of the file had more or fewer values than its header.",
    "repeated-rows": "A block of records repeated earlier ones exactly, and was kept.",
    "row-names": "The first value of each line of the file was taken for a name.",
    "sas-catalogue": "The file's value labels could not be read.",
    "similar-ids": "Some ids look alike, but were kept apart.",
    "similar-levels": "Levels of {column} that may mean the same were kept apart.",
    "title-skipped": "Lines above the file's table were left out.",
    "totals-row": "A row of the file looks like totals.",
    "units-in-cells": "Values of {column} held a unit, and so were analysed as categories.",
    "units-row": "A row under the file's header looks like units or labels, and was left out.",
}
FOR_A_PAPER = (
    _OF_MODELS | _OF_SAMPLING | _OF_PERIODS | _OF_ANALYSES | _OF_SURVEYS_AND_SIZE | _OF_DATA
)
# Codes of notes that are never serious, and of the remarks on a single figure.
MILD = frozenset(
    """
    adds-nothing another-model assumed-rare by-regression census chance-assumed chosen-by-p-value
    clusters-renumbered codes-compared column-unnamed continuous-exposure correlation-assumed
    covariate-replaced dates-as-numbers dates-order dates-unread dates-zones decidable-dropped
    decimal-comma different-rows durations effect-modification estimates-hazard-ratio
    exclusion-undecided file-extension footnotes grouped ignores-clusters incomplete-sample
    few-imputations imputed-as-it-stands not-imputed imputed-elsewhere inflated poor-fit
    independent-non-response labelled-level labelled-scale labels-shared large-sampling-fraction
    levels-merged missing-codes missing-codes-unused missing-markers missing-modifier
    missing-subtype na-level no-crude no-random-error non-collapsible non-linear none-chosen
    not-testable offset-as-time outcome-without-response partly-adjusted partly-excluded per-unit
    percentages product-term recoded response-untested same-model sample-arguments sample-drawn
    sample-size sets-left-out sheet-chosen single-unit small-expected-count small-sample
    sparse-response sparse-table split-sets subgroup-missing synergy-undefined taken-as-vaccine
    thousands-separator tied-quantiles uninformative-strata unused-label wald-test
    """.split()  # noqa: SIM905
)
# Only a review has these, so they reach no paper.
FINDINGS = frozenset(
    """
    differential-missing differential-participation fitted-elsewhere many-missing outcome-reversed
    penalised pooled-despite-modification risk-claimed sets-as-covariate design-assumed
    not-in-analysis off-centre outside-interval p-disagrees percentage-disagrees ratio-disagrees
    stale-figure table-not-read text-disagrees total-disagrees
    """.split()  # noqa: SIM905
)
CODES = MILD | FINDINGS | FOR_A_PAPER.keys()
