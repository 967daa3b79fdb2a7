"""The result of a model whose families the user named."""

from collections.abc import Mapping
from typing import Any, Generic, TypeVar

from .result.result import Result
from .workflow import Workflow

ModelType = TypeVar("ModelType")  # a fit only carries its model, so this module need not know the class


class Fit(Workflow, Generic[ModelType]):
    """The posterior under families that you named. `model.fit` and `ss.load` make it; do not call the class itself.

    `estimate` and `interval` take `of=`: "R", "failure_probability", "reliability_index", `ss.Quantile(side, p)`,
    `ss.LoadFactor(target)`, `ss.Required(name, target)`, or the name of a parameter.

    Parameters
    ----------
    model
        The model that was fitted.
    posterior
        Its draws.
    groups
        ArviZ's groups as a file held them.

    Examples
    --------
    >>> import bayes_ss as ss
    >>> model = ss.Model(strength="normal", stress=6)
    >>> fit = model.fit(strength=[9.4, 11.8, 10.3, 8.1, 12.6, 10.9, 9.7, 11.2], sampler="direct", random_seed=1)
    >>> round(fit.estimate(of="strength_mu"), 1)
    10.5
    """

    def __init__(self, model: ModelType, posterior: Result, groups: Mapping[str, Any] | None = None) -> None:
        super().__init__(posterior, groups)
        self._model: Any = model

    @property
    def model(self) -> ModelType:
        """The model that was fitted.

        Returns
        -------
        Model
            With any default priors that were scaled to the data.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> model = ss.Model(strength="normal", stress=6)
        >>> fit = model.fit(strength=[9.4, 11.8, 10.3, 8.1, 12.6, 10.9, 9.7, 11.2], sampler="direct", random_seed=1)
        >>> fit.model == model
        True
        """
        if self._model._spec != self._result.spec:  # as after `at`, or once a formula has met its table
            self._model = self._model._of(self._result.spec)
        model: ModelType = self._model
        return model
