"""Say a message of the Python interface in the words of the command line."""

from __future__ import annotations

import re
from collections.abc import Collection

_VALUE = r"""(?:"[^"]*"|\[\.\.\.\]|-?\w+(?:\.\d+)?(?:e-?\d+)?)"""
_BOTH_SPELLINGS = re.compile(rf"\b\w+={_VALUE} \((--[\w-]+ (?:'[^']*'|[^)])*)\)")
# Quoted text is the user's own, and is matched only to be passed over.
_QUOTED = r"(?<!\w)'[^']*'(?!\w)"
_KEYWORD = re.compile(rf"{_QUOTED}|(?<![\w./=-])(?<!-values )([a-z_]+)=({_VALUE})")
_WORD = re.compile(rf"{_QUOTED}|(?<![\w./\\-])(endog|exog|adjust|[a-z]+_[a-z]+)(?![\w/\\=-]|\.\w)")
_ROLES = {"endog": "the expression", "exog": "the covariate table", "adjust": "--adjust"}
_PHRASES = {
    r'\.attrs\["unmatched"\]': "report.html",
    r"see diagnostics\['aliases'\]": "see report.html",
    r'See diagnostics\["not_(estimable|converged)"\]': "They are NA in edges.tsv",
    r" direction\(\) gives the radius that was used\.": "",
    r"results\.edges\(\)": "edges.tsv",
    r"results\.pathway_test\(\)": "pathways.tsv",
    r"holds genotypes, not expression": r"\g<0>. Name the expression file first",
    r'(convert the column|declare it|or to batches) with \.astype\("category"\)': (
        r"\1 with --categorical NAME"
    ),
    r"Make it the index with \.set_index\((.+?)\)": r"Name it with --id-column FILE=\1",
    r"sageggr\.scan \(on the command line, sageggr scan\)|sageggr\.scan": "sageggr scan",
    r"Pick the genes of one pathway and the covariates of interest": (
        "Pick the genes of one pathway (--genes) and the covariates of interest (--variants)"
    ),
    r"Put the samples in rows and index both tables by the same ids, spelled the same way": (
        "Spell the ids alike in both files, or say where they are with --id-column and --samples-in"
    ),
    r"Samples go in rows: pass \w+\.T( and \w+\.T)?|If the samples are in its columns, [\w ]+": (
        "Say where a file has its samples with --samples-in FILE=rows or FILE=columns"
    ),
}


def for_command_line(message: str, flags: Collection[str]) -> str:
    """Spell keywords as the command's flags, and `endog` and `exog` as its files."""

    def keyword(match: re.Match[str]) -> str:
        if match[1] is None:
            return match[0]
        name, value = match[1].replace("_", "-"), match[2].strip('"')
        if value == "False" and f"--no-{name}" in flags:
            return f"--no-{name}"
        if f"--{name}" not in flags:
            return match[0]
        return f"--{name}" if value == "True" else f"--{name} {value}"

    def word(match: re.Match[str]) -> str:
        if match[1] is None:
            return match[0]
        flag = "--" + match[1].replace("_", "-")
        text = _ROLES.get(match[1], flag if flag in flags else match[1])
        opens_sentence = match.start() == 0 or match.string[: match.start()].endswith(". ")
        return text.capitalize() if opens_sentence and match[1] in _ROLES else text

    for pattern, replacement in _PHRASES.items():
        message = re.sub(pattern, replacement, message)
    message = _KEYWORD.sub(keyword, _BOTH_SPELLINGS.sub(r"\1", message))
    return _WORD.sub(word, message)
