"""Messages with R's names for the arguments, functions and constants that they mention."""

from __future__ import annotations

import re

# In order: advice on pandas comes first, while it still has Python's names for the tables.
_REWORDINGS = [
    (r"\b(endog|exog|adjust)\.T\b", r"t(\1)"),
    (r'\.astype\("category"\)', "factor()"),
    (r"the index with \.set_index\((.*?)\),", r"the row names with data.frame(x, row.names = \1),"),
    (r"DataFrames indexed by sample id", "tables with sample ids as row names"),
    (r"index both tables by the same ids", "give both tables the same ids as row names"),
    (r"\bDataFrame\b", "data frame"),
    (r"\bcategorical column\b", "factor"),
    (r"use sageggr\.scan \(on the command line, sageggr scan\)", "run the command sageggr scan"),
    (r"\bmodel\.exog_names\b", "fit$covariates"),
    (r' See diagnostics\["not_(estimable|converged)"\]\.', ""),
    (r" direction\(\) gives the radius that was used\.", ""),
    (r'\.attrs\[("\w+")\]', r"the result's attribute \1"),
    (r'a method of statsmodels\' multipletests, such as "fdr_bh", "fdr_by"', '"BH", "BY"'),
    (r'(?<="bonferroni",) or None', ' or "none"'),
    (r"a NumPy Generator or None", "or NULL"),
    (r"\b(are|is) NaN\b", r"\1 NA"),
    (r"^NaN, as\b", "NA, as"),
    (r"(?:results\.)?\bdiagnostics\[['\"](\w+)['\"]\]", r"fit$diagnostics$\1"),
    (r"(?:results\.)?\b(edges(?=\(\))|pathway_test\b)(\(\))?", r"sage_\1()"),
    (r"(?:results\.)?\bcoefficients\(\)", "tidy()"),
    (r"(?<!['\w])endog(?!['\w])", "expression"),
    (r"(?<!['\w])exog(?!['\w])", "covariates"),
    (r"(?<=\w=)True\b", "TRUE"),
    (r"(?<=\w=)False\b", "FALSE"),
    (r"(\w=|\b(?:be|or|pass|not) )None\b", r"\1NULL"),
]


def in_r_words(message: str) -> str:
    for pattern, replacement in _REWORDINGS:
        message = re.sub(pattern, replacement, message, flags=re.MULTILINE)
    return message
