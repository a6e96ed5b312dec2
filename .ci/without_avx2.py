"""A small analysis, to be run on an emulated CPU that has no AVX2."""

import sageggr

data = sageggr.simulate(n=400, p=4, q=2)
results = sageggr.GraphicalRegression(data.endog, data.exog).fit()
assert results.diagnostics["instruction_set"] == "generic"
assert ((results.params - data.params).abs() < 5 * results.bse).all()
assert results.pathway_test()["pvalue"].between(0, 1).all()
print("Without AVX2:", results)
