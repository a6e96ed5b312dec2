"""Both bridges between R and Python.

Everything crosses as one raw vector in R's serialization format, so neither bridge depends on how
a version of reticulate or rpy2 converts NumPy and pandas objects.

    rformat    bytes <-> RObject
    decode     RObject -> pandas and NumPy
    encode     pandas and NumPy -> RObject
    fits       results <-> the R package's fit
    terms      R's names and positions of coefficients -> terms
    requests   what the R package may ask for
    server     a request's bytes -> its reply's bytes, with errors and warnings
    embedded   the R that rpy2 runs
    convert    rpy2 objects <-> Python
"""
