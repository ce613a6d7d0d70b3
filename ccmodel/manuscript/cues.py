"""The words by which a passage is known to be about each item of STROBE."""

from __future__ import annotations

from dataclasses import dataclass

from ccmodel.manuscript.paper import Part


@dataclass(frozen=True)
class Cue:
    """`strong` and `weak` patterns speak for a sentence, and `unless` against it. So do the
    `heading` above it, and patterns `in_table` whose caption it is. The first of the `parts` is the
    likeliest. They give an item a start where the labelled papers have few examples of it.
    """

    parts: tuple[Part, ...]
    strong: tuple[str, ...]
    weak: tuple[str, ...] = ()
    heading: str = "(?!)"
    unless: str = "(?!)"
    in_table: tuple[str, ...] = ()


_A, _I, _M, _R, _D = Part.ABSTRACT, Part.INTRODUCTION, Part.METHODS, Part.RESULTS, Part.DISCUSSION
_DESIGN = (
    r"case[ /-]+(control|referent|crossover)|cross[ -]?sectional|cohort (study|design|analysis)|"
    r"(pro|retro)spective|longitudinal|test[ -]negative|self[ -]controlled|birth cohort"
)
_YEAR = r"\b(19|20)\d\d\b"
_MONTH = (
    r"\b(january|february|march|april|may \d|june|july|august|september|october|november|december)"
)
_PEOPLE = (
    r"(cases?|controls|participants|patients|subjects|women|men|children|people|persons|"
    r"individuals|respondents|workers|mothers|infants|adults)"
)
_NUMBER = r"\b\d[\d,]*\b"
_RATIO = (
    r"(?-i:\b[aA]?(OR|RR|HR|PR|IRR|VE)s?\b)|(odds|risk|hazard|rate|prevalence) ratio|relative risk"
)
_GROUPED = (
    r"categori[sz]|categories (\w+ )?were|dichotom|(tert|quart|quint|dec)iles?|cut-?(off|point)"
)
_SUBGROUPS = r"sub-?group|interaction|effect modifi|stratif|heterogeneity|breslow"
_TABULATED = rf"^.{{0,600}}({_RATIO})"
_ANALYSIS = r"statistic|analys[ie]s"
_EVENTS = Cue(
    (_R,),
    (
        r"\d.{0,100}(developed|contracted|acquired|occurred|died|deaths|events|diagnosed|incident)",
        r"(prevalence|incidence|proportion|rate) (of .{0,80})?(was|were)( \w+){0,2} \d",
        rf"{_NUMBER} ?[(\[]\d[\d.]* ?%[)\]]",
    ),
    (r"overall|total|during", r"outcome|prevalence|incidence|rate|infect|positive", r"\d ?%"),
    unless=r"\bage\b|\bmale|female|exclu|married|eligible|participated|attended|enrolled",
)

CUES = {
    "1a": Cue((Part.FRONT, _A), (_DESIGN, r"\bcohort\b"), (r"study",)),
    "1b": Cue((_A,), (r"\w+( \S+){4}",), (r"result|\bCI\b|associated",)),
    "2": Cue(
        (_I,),
        (r"\w+( \S+){7}",),
        (
            r"little is known|unknown|unclear|\bfew\b|limited|lack|scarce|paucity|no stud|not been",
            r"inconsistent|conflicting|remains?|however",
            r"studies|evidence|research|data",
        ),
        unless=r"\baim|objective|\bwe\b",
    ),
    "3": Cue(
        (_I, _M, _A),
        (
            r"\baim(s|ed)?\b|objectives?\b|purpose of|goal of|hypothesi[sz]ed|sought to|set out to",
            r"\b(we|this (study|paper|article|report)|present study|current study)\b.{0,80}"
            r"(investigat|stud(y|ied)\b|measur|examin|assess|evaluat|determin|estimat|explor|identif|describ|test|"
            r"report(?!.{0,40} intervals)|compar)",
        ),
        (
            r"\bto (investigate|examine|assess|evaluate|determine|identify|estimate|explore)",
            r"this study|\bour |\bwe\b",
            r"therefore|thus|present|current|conducted|performed",
        ),
        r"objective|\baims?\b",
    ),
    "4": Cue(
        (_M, _I, _A),
        (
            _DESIGN,
            r"we (conducted|performed|carried out|undertook|used) an? .{0,50}(study|survey|"
            r"analysis)",
        ),
        (
            r"conducted|performed|carried out|design|was used|this (study )?(is|was)",
            r"\bwe\b|this study",
        ),
        r"design",
    ),
    "5": Cue(
        (_M, _A, _I),
        (
            rf"{_YEAR}.{{0,40}}{_YEAR}|{_MONTH}.{{0,40}}{_YEAR}",
            r"(conducted|carried out|located|took place) (in|at)",
        ),
        (
            r"hospital|clinic|cent(er|re)|district|city|region|province|count(y|ies)|area",
            r"between|from|during",
            r"recruit|enrol|conducted|collected|diagnosed",
        ),
        r"setting|study (area|site|period)|location",
    ),
    "6a": Cue(
        (_M,),
        (
            r"eligib|(in|ex)clusion criteri|criteria for (in|ex)clusion|sampling .{0,80}(select|"
            r"recruit)|(were|was) (invited|asked) to",
            rf"{_PEOPLE}\b.{{0,90}}were (\w+ly )?(selected|recruited|identified|included|enrolled|"
            r"invited|chosen|sampled|defined|excluded|drawn)",
            r"\bwe (\w+ly )?(selected|recruited|identified|included|enrolled|invited|excluded)",
        ),
        (r"\bcontrols?\b", r"\bcases?\b", r"\baged?\b", r"random|consecutive|regist", r"\ball\b"),
        r"participants|population|subjects|selection|eligib|recruit|cases and controls|patients|"
        r"sampling",
    ),
    "6b": Cue(
        (_M, _A, _R),
        (r"(?<!un)match(ed|ing)\b",),
        (
            r"\bage\b",
            r"\bsex\b|gender",
            r"controls? (per|for each)|each case|\b1 ?: ?\d|ratio",
            r"matched (\w+ ){0,4}(on|by|for)",
        ),
        unless=r"regression|adjust",
    ),
    "7": Cue(
        (_M,),
        (
            r"defined (as|by|according|using)|we defined|cut-?off|definition|diagnostic criteria|"
            r"(was|were) considered|classified as|were those (who|with)|variables (were(?! known)|"
            r"included)|"
            r"designated",
            r"(primary|main|secondary) (outcome|exposure|end ?point)|(outcome|dependent|"
            r"independent|exposure) variables?",
        ),
        (r"outcome", r"exposure", r"confound|covariate", r"diagnos|ICD", r"variables"),
        r"variables|definition|outcome|exposure|covariates",
        unless=r"regression|significan",
    ),
    "8": Cue(
        (_M,),
        (
            r"questionnaire|interview",
            r"(was|were) (\w+ly )?(measured|analy[sz]ed (using|by|with)|assayed|collected|"
            r"extracted|abstracted|obtained|ascertained|assessed|recorded|determined|retrieved)",
            r"medical (records?|charts?)",
        ),
        (
            r"\bdata\b|information",
            r"using|standard|structured|trained|validated",
            r"regist|database|laborator|assay",
        ),
        r"data (collection|source)|measure|assessment|laborator|questionnaire|instrument",
        r"consent|approval|normality|SPSS|stata|statistic|collinear",
    ),
    "9": Cue(
        (_M, _D),
        (
            r"\bbias",
            r"\bblind|masked|unaware of",
            r"to (minimi[sz]e|reduce|avoid|limit|prevent) .{0,40}(misclass|error|confound|revers)|"
            r"quality (control|assurance)|to ensure|pre-?tested|pilot|calibrat|verif(ied|ication)|"
            r"double.(enter|entry|check)|independently",
        ),
        (
            r"to (minimi[sz]e|reduce|avoid|limit|prevent|address|ensure|control)",
            r"minimi[sz]|reduc",
        ),
        r"\bbias|quality",
    ),
    "10": Cue(
        (_M, _R),
        (
            r"sample size|study size|(needed|required) .{0,80}to detect|number of participants",
            r"\d ?% power|power (of|to detect|calculation|analysis)|statistical power",
        ),
        (r"calculat|estimat|determin", r"assum|detect|formula|requir|needed"),
        r"sample size|study size|power",
    ),
    "11": Cue(
        (_M,),
        (
            _GROUPED,
            r"as (a )?continuous|continuous (variables?|data|covariates?)|log-?transformed|spline|"
            r"linear term",
            r"(presented|expressed|summari[sz]ed|described|reported) (as|in|by|using) (the )?(mean|"
            r"median)",
            r"(grouped|divided|classified|split|collapsed|coded) into",
        ),
        (r"categor|groups", r"median|mean", r"continuous", r"[<>≤≥] ?\d"),
        unless=r"\btests?\b",
    ),
    "12a": Cue(
        (_M, _R),
        (
            r"regression|mantel|\bcox\b|proportional hazards|generali[sz]ed (linear|estimating)",
            r"chi-?squared?|χ|fisher|t[ -]test",
        ),
        (
            r"adjust|confound",
            _RATIO,
            r"logistic|multivaria|poisson",
            r"confidence interval|significan|analy[sz]",
        ),
        _ANALYSIS,
    ),
    "12b": Cue(
        (_M, _R),
        (_SUBGROUPS, r"separate(ly| analyses| models)"),
        (r"test|term|analys|model", r"interaction|stratified by"),
        unless=r"sampl(e|ing)\b|selected",
    ),
    "12c": Cue(
        (_M, _R),
        (
            r"missing",
            r"imput|complete[ -]case|(list|case|pair)-?wise|(with|had) complete |incomplete (data|"
            r"information|record|question)|without \S+ (data|information)",
        ),
        (r"exclu|omit|left out|categor|indicator|treated|coded", r"\bdata\b|values"),
        r"missing",
    ),
    "12d": Cue(
        (_M, _R),
        (
            r"(?<!un)conditional (logistic|regression|poisson|likelihood|analys)|mcnemar|matched "
            r"(analys|odds|pair)",
            r"matching (factors?|variables?)|(account|allow)\w* for (the )?matching",
        ),
        (r"adjust|model|regression",),
    ),
    "12e": Cue(
        (_M, _R),
        (
            r"sensitivity analys",
            r"robustness|(secondary|additional) analys|(repeated|re-?ran) (the|our|all) (\w+ )?"
            r"(analys|model)|analys\w+ (was|were) repeated",
            r"(results|findings|estimates) (were|remained) (\w+ )?(unchanged|similar)|did not "
            r"(\w+ )?(alter|change|affect) (the|our|study) (\w+ )?(results|findings|estimates)",
        ),
        (r"exclud|restrict",),
        r"sensitivity",
    ),
    "13a": Cue(
        (_R, _M),
        (
            rf"(\bof( the)?|total of|in total,?|overall,?|altogether,?) {_NUMBER} "
            rf"(\S+ ){{0,3}}{_PEOPLE}",
            rf"{_NUMBER}.{{0,90}}(were|was) (\w+ly )?(enrolled|included|eligible|recruited|"
            rf"analy[sz]ed|interviewed|identified|invited|approached)|{_NUMBER}.{{0,60}}"
            r"(participated|took part|responded|completed|agreed)",
            r"(enrolled|included|recruited|identified|comprised|analy[sz]ed|"
            rf"consisted of) {_NUMBER}",
            r"(response|participation) ?rate|remained for|final (study )?sample|"
            r"agreed to participate|consented|sample size .{0,40}was \d|(ultimately|finally),? \d",
        ),
        (
            r"eligible|invited|screened",
            r"final|analysis|remain|leaving",
            r"\bcases\b.*\bcontrols\b",
        ),
        unless=r"categori|significan|^table",
    ),
    "13b": Cue(
        (_R, _M),
        (
            r"\d.{0,120}(exclu(ded|ding|sion)|were absent|refus|declin|withdr[ea]w|dropped|"
            r"ineligible|"
            r"lost to follow|could not be (contacted|reached|traced|located)|did not (consent|"
            r"respond|participate)|left out)",
            r"(exclud(ed|ing)|refus\w+|declined).{0,160}\d|were excluded|we (also )?excluded|"
            r"did not meet|withdrew",
        ),
        (
            r"because|due to|reason|owing",
            r"refus|declin|consent",
            r"n ?= ?\d",
            r"died|moved|missing|ineligible",
        ),
        unless=rf"{_RATIO}|sensitivity",
    ),
    "13c": Cue(
        (_R, _M, Part.BACK),
        (
            r"flow ?(chart|diagram)|flow of|(study|trial) (profile|flow)|participant flow",
            r"^fig.{0,80}(selection|enrol|recruit|inclu[ds]|exclu[ds]|study (population|sample|"
            r"participants))",
        ),
        in_table=("(?!)",),
    ),
    "14a": Cue(
        (_R,),
        (r"characteristics|demograph", r"(mean|median) age|(were|was) (male|female|men|women)"),
        (r"baseline|socio|descri", r"\btable (1|I)\b", _PEOPLE),
        in_table=(
            r"\bage\b.*\b(sex|gender|male|female|education\w*)\b|\b(sex|gender|male)\b.*\bage\b",
        ),
    ),
    "14b": Cue(
        (_R, _M),
        (
            r"missing|(not available|unavailable|unknown) (for|in) \d|(data|information) (was|"
            r"were) available (for|on)|(was|were) available for \d|denominators? (var|differ)",
        ),
        (r"\d", r"n ?= ?\d|%"),
        in_table=(r"\| (missing|unknown|not (known|recorded|stated))",),
    ),
    "14c": Cue(
        (_R, _M, _A, _D),
        (
            r"(median|mean|average|total) (\S+ ){0,4}follow-?up|person-(years|months|days|time)",
            r"follow-?up (time|period|duration)|followed (up )?for|(years|months|weeks) of follow|"
            r"followed (up )?(on )?(to|until)",
        ),
        (r"\d", r"median|mean"),
    ),
    "15": Cue(
        (_R,),
        (
            r"\bcases\b.{0,120}\bcontrols\b|\bcontrols\b.{0,120}\bcases\b",
            rf"^table.*({_RATIO}|risk factors|associat|distribution|univaria|bivaria)",
        ),
        (r"expos", r"univaria|bivaria|crude|distribution|frequenc|number", r"\d ?%"),
        in_table=(r"^.{0,400}\bcases?\b.{0,200}\bcontrols?\b", _TABULATED),
    ),
    "16a": Cue(
        (_R,),
        (
            rf"({_RATIO}).*\d\.\d",
            rf"^table.*({_RATIO}|multivaria|regression|associat|risk factors)",
        ),
        (r"adjust|multivaria", r"\bCI\b|confidence", r"crude|unadjusted|univaria"),
        unless=r"sensitivity|subgroup|stratif",
        in_table=(_TABULATED,),
    ),
    "16b": Cue(
        (_R, _M),
        (_GROUPED,),
        (r"[<>≤≥] ?\d", r"\d ?- ?\d"),
        in_table=(r"(\||:) ([<>≤≥] ?=? ?[1-9][\d.,]*|\d+ ?- ?\d+)( [a-z/]+)? +\|",),
    ),
    "16c": Cue(
        (_R, _D),
        (
            r"absolute (risk|rate|difference|excess)|risk difference|attributable (fraction|risk|"
            r"proportion)|needed to (treat|harm|vaccinate)|excess (risk|cases)",
            r"attack rates?|per [\d, ]+-?person-years",
        ),
        (r"\d",),
    ),
    "17": Cue(
        (_R,),
        (
            _SUBGROUPS,
            r"sensitivity analys",
            r"(after|when|on) (we )?(exclud|restrict|remov|limit)|restricted to|(additional|"
            r"secondary|separate|post.hoc|further|exploratory) analys|(exclusion|removal) of|"
            r"(further|additional)(ly)? adjust",
        ),
        (r"similar|did not (\w+ )?(change|differ|alter|affect)|unchanged", r"\d\.\d", r"analys"),
        r"sensitivity|subgroup|other analys|additional|stratif|interaction|modification",
    ),
    "18": Cue(
        (_D,),
        (
            r"\bwe (\w+ ){0,2}(found|observed|show|demonstrat|identif|report)|"
            r"(main|principal|key) finding|^the (\w+ )?(results|findings) (indicat|show|reveal)|"
            r"\b(our|this|present|current) "
            r"(\S+ ){0,4}(study|analysis|results|findings|data|investigation)\b",
        ),
        (
            r"found|show|demonstrat|reveal|indicat|suggest|identif",
            r"associated|risk",
            r"main|key|principal|in summary",
        ),
        r"(key|main|principal|summary of) (results|findings)",
        r"limitation|strength|warranted",
    ),
    "19": Cue(
        (_D, _I, _A),
        (
            r"limitations?\b|weakness|shortcoming|caveat",
            r"(recall|selection|information|reporting) bias|residual confounding|misclassif|small "
            r"(sample|number)|limited (statistical )?power|limited by",
        ),
        (r"(our|this|the) study", r"several|some|first", r"bias"),
        r"limitation|weakness",
    ),
    "20": Cue(
        (_D,),
        (
            r"in (conclusion|summary)|we conclude|taken together|to conclude",
            r"consistent with|in (line|agreement|keeping) with|(results|findings|data|study) "
            r"(suggest|support|indicate)|with caution",
        ),
        (r"studies|evidence", r"\bour\b|these", r"\b(may|might|could|likely)\b"),
        r"conclusion|interpretation|implication",
    ),
    "21": Cue(
        (_D,),
        (
            r"generali[sz]|external validity|extrapolat|applicab|(other|different) (populations|"
            r"settings)|(single|(only|from|in) one|just (one|1))[ -](cent|site|hospital|"
            r"institution)|(not|"
            r"un)\w* ?"
            r"(\w+ )?representative|not (\w+ )?(apply|reflect|represent)\b",
            r"representative",
        ),
        (r"other (population|setting|countr|region|area|group)", r"findings|results"),
        r"generali[sz]|external validity",
        r"generali[sz]ed (linear|estimating)",
    ),
    "22": Cue(
        (Part.BACK, Part.FRONT, _M, _D, _A, Part.REFERENCES),
        (
            r"\bfund(ed|ing|ers?|s)\b|financial(ly)? support",
            r"supported (\w+ ){0,3}by.{0,150}(grant|fellowship|foundation|council|institute|"
            r"ministry|trust|award|program|fund)|\bgrants?\b|sponsor",
        ),
        (r"this (work|study|research|project)", r"no role|had no|received no", r"supported|funded"),
        r"funding|financial",
        r"conflict|competing|views",
    ),
    # Where the other checklists ask for something else.
    "12d cohort": Cue((_M, _R), (r"(lost|loss(es)?) to follow|censor|attrition|drop-?outs?",)),
    "12d cross-sectional": Cue(
        (_M,),
        (
            r"(sampl\w+|survey) weights?|weighted|(complex|survey|sampling) design|"
            r"design effect|\bsvy",
            r"(account|adjust|allow)\w* for (the )?(\w+ )?(cluster|sampling)",
        ),
        (r"analys",),
        unless=r"sample size",
    ),
    "15 cohort": _EVENTS,
    "15 cross-sectional": _EVENTS,
}
