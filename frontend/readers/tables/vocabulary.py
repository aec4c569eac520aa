"""Words that tell what a cell is for. They settle only what the shape of a table leaves open."""

import re


def _any_of(words: str) -> str:
    return "(?:" + "|".join(words.split()) + ")"


_COUNT_WORDS = _any_of("counts? occurrences tally hits votes reads anzahl effectifs? n")
_WEIGHT_WORDS = _any_of(
    "freq frequency frequencies prob probs probability probabilities p weights? abundance "
    "percent percentage proportion share häufigkeit"
)
_REMARK_WORDS = _any_of("notes? comments? remarks? description taxonomy")
# No single letters, nor "no": those are everyday labels of outcomes.
_LABEL_WORDS = _any_of(
    "id index idx nr rank row label name key code outcome state bitstring bits category class bin "
    "symbol letter word item species taxon otu sample sampleid site plot station subject "
    "replicate year month day date time face"
)

_COUNT_NAME = re.compile(rf"[#\s]*+{_COUNT_WORDS}", re.I)
_WEIGHT_NAME = re.compile(rf"[#\s]*+(?:{_COUNT_WORDS}|{_WEIGHT_WORDS})(?: ?[(\[].*)?", re.I)
_REMARK_NAME = re.compile(_REMARK_WORDS, re.I)
_LABEL_NAME = re.compile(
    rf"[#\s]*+(?:(?:{_LABEL_WORDS}|{_REMARK_WORDS})(?:[ _.]?(?:id|no\.?|number|name|code))?"
    r"|.*[ _.]id|unnamed: 0|no\.)",
    re.I,
)
_TOTAL_WORDS = _any_of(
    r"(?:grand|sub)?[\s_-]?totals? totale totaal totalt gesamt insgesamt summe итого всего "
    "gesamtergebnis gesamtsumme eindtotaal общий.итог 合计 总计 合計 総計 합계 총합계"
)
_TOTAL = re.compile(rf"\W*+{_TOTAL_WORDS}\W*", re.I)
_MAYBE_TOTAL = re.compile(
    rf"\W*+(?:{_TOTAL_WORDS}(?:[\W_].*)?|.*[ _]totals?|sum|all|overall|shots|Σ)\W*", re.I
)
_STATISTIC = re.compile(r"(?:mean|average|avg|median)\W*", re.I)
_MISSING = re.compile(
    r"|na|n/a|n\.a\.|<na>|nan|null|none|nil|missing|[-+]?inf(?:inity)?|[-\u2013\u2014?.]+"
    r"|#n/a|#[a-z/0]+[!?]|=.*",
    re.I,
)

is_count_name = _COUNT_NAME.fullmatch
"""Matches the name of a column of whole numbers."""

is_weight_name = _WEIGHT_NAME.fullmatch
"""Matches the name of a column of counts, probabilities or other weights."""

is_label_name = _LABEL_NAME.fullmatch
"""Matches the name of a column that holds no weights, even if it holds numbers."""

is_remark_name = _REMARK_NAME.fullmatch
"""Matches the name of a column of free text, which does not identify an outcome."""

is_total = _TOTAL.fullmatch
"""Matches a label that plainly says "total"."""

may_be_total = _MAYBE_TOTAL.fullmatch
"""Matches a label that means a total if its value is the sum of the others."""

is_statistic = _STATISTIC.fullmatch
"""Matches the label of a summary other than a total."""

is_missing = _MISSING.fullmatch
"""Matches what programs write where a number is lacking: nothing, NA, an error or a formula."""
