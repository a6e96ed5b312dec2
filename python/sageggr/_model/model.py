"""The model: checked data, ready to be fitted."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from .._base import options
from .._base.errors import DataWarning, InputError, warn
from .._base.execution import Execution
from .._base.names import counted
from .._base.threads import one_blas_thread
from .._base.wording import option
from .._data import Study, prepare_study, study_from_formula
from .._estimation import Problem, Residuals, penalized, remove_mean
from .._inference import Estimator, Method
from .._tables import notes_on_collinearity
from . import habits
from .results import GraphicalRegressionResults


@habits.advising(habits.MODEL_MEMBERS)
class GraphicalRegression:
    """A Gaussian graphical model whose edges depend linearly on covariates.

    With z the nodes less their mean and u_0 = 1, each node follows

        z_j = sum over k != j and h >= 0 of beta[j, k, h] * u_h * z_k + noise.

    Parameters
    ----------
    endog : table
        Samples by nodes: a DataFrame, an array, AnnData, or what a reader returns.
        Labelled tables are aligned by sample id.
    exog : table, optional
        Samples by covariates that may change the graph. None fits a plain graph.
    adjust : table, optional
        Samples by confounders, such as batch or principal components, that may act on the means
        and on the graph. Their effects are allowed for, but not tested or listed. The paper's
        method allows for those on the means only.
    groups : Series, array or str, optional
        Each sample's donor, person or family, or the name of the column that holds it. Inference
        is then robust to any dependence within a group, and `exog` and `adjust` may have one row
        per group.
    within : bool
        Remove each group's mean first, which gives the graph within a group.
    mean : {"sparse", "ols", "center", "none"} or matrix
        How the covariates shift each node: along the lines and curves that the data show, by least
        squares on all, not at all, a mean of zero, or a known nodes by covariates matrix with no
        intercept.
    standardize : bool
        Centre and scale the covariates, and scale the nodes, for the fit. Results are in the
        user's units either way. The baseline is the graph at the covariates' means if True, and
        where they are zero if False.
    transform : {None, "rank"}
        "rank" replaces each node by the normal scores of its ranks.
    missing : {"raise", "drop", "impute"}
        "drop" leaves out samples with missing values; "impute" fills covariates with their mean.
    min_count : int
        A covariate enters the graph if this many samples are off its commonest value, or this
        many groups if it is constant within them.

    Examples
    --------
    >>> import sageggr
    >>> data = sageggr.simulate(n=300)
    >>> results = sageggr.GraphicalRegression(data.endog, data.exog).fit()
    >>> results.edges().shape
    (270, 12)
    """

    def __init__(
        self,
        endog: Any,
        exog: Any = None,
        *,
        adjust: Any = None,
        groups: Any = None,
        within: bool = False,
        mean: Any = "sparse",
        standardize: bool = True,
        transform: str | None = None,
        missing: str = "raise",
        min_count: int = 10,
    ) -> None:
        study = prepare_study(
            endog,
            exog,
            adjust,
            groups=groups,
            within=within,
            transform=transform,
            missing=missing,
            min_count=min_count,
        )
        self._pose(study, mean, standardize)

    @one_blas_thread()
    def _pose(self, study: Study, mean: Any, standardize: bool) -> None:
        residuals = remove_mean(study, mean, options.flag("standardize", standardize))
        self._study, self._problem = study, Problem(study, residuals)
        for note in notes_on_collinearity(study, self._problem):
            warn(note, DataWarning)

    @classmethod
    def from_formula(
        cls,
        formula: str,
        data: Any,
        *,
        subset: Any = None,
        adjust: Any = None,
        groups: Any = None,
        within: bool = False,
        mean: Any = "sparse",
        standardize: bool = True,
        transform: str | None = None,
        missing: str = "raise",
        min_count: int = 10,
    ) -> GraphicalRegression:
        """Build the model from a formula such as `"g1 + g2 + g3 ~ age + C(sex)"`.

        Names that are not identifiers go in backticks. `adjust` is a table, or a right-hand side
        such as `"PC1 + C(batch)"`. `subset` chooses samples before anything else is done: it is
        True or False for each row of `data`, or a list of sample ids. The other options are those
        of the class.
        """
        study = study_from_formula(
            formula,
            data,
            subset=subset,
            adjust=adjust,
            groups=groups,
            within=within,
            transform=transform,
            missing=missing,
            min_count=min_count,
        )
        model = cls.__new__(cls)
        model._pose(study, mean, standardize)
        return model

    @classmethod
    def _from_parts(cls, study: Study, residuals: Residuals) -> GraphicalRegression:
        model = cls.__new__(cls)
        model._study, model._problem = study, Problem(study, residuals)
        return model

    def __repr__(self) -> str:
        n, p = self._problem.z.shape
        covariates = counted(len(self.exog_names), "covariate")
        return f"<GraphicalRegression: {n} samples, {p} nodes, {covariates}>"

    @property
    def endog_names(self) -> list[str]:
        """The nodes."""
        return list(self._study.nodes)

    @property
    def exog_names(self) -> list[str]:
        """The covariates that entered the graph, after coding."""
        return [self._study.exog_names[column] for column in self._study.in_graph]

    @cached_property
    def lambda_max(self) -> float:
        """The smallest `lambda_e` that selects nothing, whatever `lambda_g`."""
        return penalized.lambda_max(self._problem, Execution().threads)

    def fit(
        self,
        *,
        lambda_e: float | None = None,
        lambda_g: float | None = None,
        tune: str = "cv",
        multitask: bool = True,
        method: str = "calibrated",
        cov_type: str | None = None,
        debias_alpha: float | None = None,
        debias_gamma: float | None = None,
        n_jobs: int | None = None,
        rng: int | np.random.Generator | None = 0,
        progress: bool | None = None,
    ) -> GraphicalRegressionResults:
        """Fit the sparse group lasso. Inference follows when it is first asked for.

        The fit minimises

            sum_j |z_j - W_j beta_j|^2 / 2n + lambda_e |beta|_1 + lambda_g sum_{h>=1} |b_h|_2

        where W_j holds the columns u_h * z_k, and b_h the coefficients of covariate h.

        Parameters
        ----------
        lambda_e : float, optional
            Absolute, on the fitted scale; compare `lambda_max`. None tunes it.
        lambda_g : float, optional
            None means `lambda_e / sqrt(2)`.
        tune : {"cv", "ebic"}
            Five-fold cross-validation, or the extended BIC. Both score a least-squares refit, but
            the paper's method cross-validates the shrunken fit, which is what it debiases.
        multitask : bool
            Whether a covariate's group spans all nodes, or each node has its own.
        method : {"calibrated", "paper"}
            "paper" is the published estimator. Its intervals cover less than they state, and it
            is far slower, since it solves one dense problem per coefficient.
        cov_type : {"HC3", "nonrobust"}, optional
            None means "HC3" for the calibrated method and "nonrobust" for the paper's. With
            `groups` it is "HC3", which then leaves out a group at a time (CR3).
        debias_alpha, debias_gamma : float, optional
            The radii of the debiasing constraint. None means `sqrt(log(p (q + 1)) / n)` and
            `1 / sqrt(n)` for the calibrated method, `1 / sqrt(n)` and `2 / sqrt(n)` for the
            paper's. With 20 samples or more to each of a node's columns, the calibrated method
            takes zero for both, which is least squares.
        n_jobs : int, optional
            Threads. None uses the CPUs that this process may use. No result depends on it.
        rng : int, Generator or None
            Seeds the folds. None gives new ones at each call.
        progress : bool, optional
            None shows a bar for long work on a terminal or in a notebook.
        """
        if isinstance(cov_type, str) and cov_type.lower().startswith(("cluster", "cr")):
            raise InputError(
                f"For cluster-robust standard errors, give the model {option('groups')}, and leave "
                f"out {option('cov_type')}."
            )
        if cov_type is not None:
            options.choice("cov_type", cov_type, ("HC3", "nonrobust"))
        if cov_type == "nonrobust" and not self._problem.groups.are_single:
            raise InputError(
                f"{option('cov_type', 'nonrobust')} takes samples as independent, but "
                f"{option('groups')} says that they are not. Leave out one of the two."
            )
        settings = Method.with_defaults(
            self._problem,
            options.choice("method", method, ("calibrated", "paper")),
            cov_type,
            options.optional_size("debias_alpha", debias_alpha),
            options.optional_size("debias_gamma", debias_gamma),
        )
        execution = Execution(
            options.job_count(n_jobs),
            None if progress is None else options.flag("progress", progress),
        )
        fit = penalized.fit_penalized(
            self._problem.as_published() if method == "paper" else self._problem,
            options.optional_size("lambda_e", lambda_e),
            options.optional_size("lambda_g", lambda_g),
            multitask=options.flag("multitask", multitask),
            tune=options.choice("tune", tune, ("cv", "ebic")),
            score_refit=method == "calibrated",
            seed=options.seed(rng),
            execution=execution,
        )
        estimator = Estimator(self._problem, fit, settings, execution)
        return GraphicalRegressionResults(self, estimator)
