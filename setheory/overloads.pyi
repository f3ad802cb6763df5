"""The result types of the public functions: a float, an array or an mpf, by their arguments.

Only type checkers and editors read this file. A test holds it to the real signatures.
"""

from typing import Any, Literal, TypedDict, Unpack, overload

from setheory.theory.evolution import state_evolution
from setheory.theory.evolution.trajectory import Trajectory
from setheory.theory.noise.lasso import Lasso
from setheory.types import (
    Algorithm,
    Amplitudes,
    DenoiserLike,
    Engine,
    Exact,
    Floats,
    MatrixLike,
    Mpf,
    Numbers,
    OutputLike,
    ProblemLike,
    Units,
    Value,
)

class _LassoOptions(TypedDict, total=False):
    amplitudes: Amplitudes
    matrix: MatrixLike
    measurements: int

class _EvolutionOptions(TypedDict, total=False):
    amplitudes: Amplitudes
    units: Units
    denoiser: DenoiserLike | Literal["bayes"]
    algorithm: Algorithm
    matrix: MatrixLike
    engine: Engine | None
    output: OutputLike

class StateEvolution(state_evolution.StateEvolution[Value]):
    @overload
    def __init__(
        self: StateEvolution[float],
        delta: Exact,
        rho: Exact,
        problem: ProblemLike = ...,
        *,
        lam: Exact | None = ...,
        noise_variance: Exact = ...,
        snr: Exact | None = ...,
        digits: None = ...,
        **options: Unpack[_EvolutionOptions],
    ) -> None: ...
    @overload
    def __init__(
        self: StateEvolution[Mpf],
        delta: Exact,
        rho: Exact,
        problem: ProblemLike = ...,
        *,
        lam: Exact | None = ...,
        noise_variance: Exact = ...,
        snr: Exact | None = ...,
        digits: int,
        **options: Unpack[_EvolutionOptions],
    ) -> None: ...
    @overload
    def __init__(
        self: StateEvolution[Floats],
        delta: Numbers,
        rho: Numbers,
        problem: ProblemLike = ...,
        *,
        lam: Numbers | None = ...,
        noise_variance: Numbers = ...,
        snr: Numbers | None = ...,
        digits: None = ...,
        **options: Unpack[_EvolutionOptions],
    ) -> None: ...
    @overload
    def __init__(
        self: StateEvolution[Any],
        delta: Numbers,
        rho: Numbers,
        problem: ProblemLike = ...,
        *,
        lam: Numbers | None = ...,
        noise_variance: Numbers = ...,
        snr: Numbers | None = ...,
        digits: int | None,
        **options: Unpack[_EvolutionOptions],
    ) -> None: ...
    def with_digits(self, digits: int) -> StateEvolution[Mpf]: ...
    @overload
    def psi(self, sigma2: Exact, derivative: int = ...) -> Value: ...
    @overload
    def psi(self, sigma2: Numbers, derivative: int = ...) -> Any: ...
    @overload
    def trajectory(
        self: StateEvolution[Mpf], steps: int | None = ..., *, iterations: int | None = ...
    ) -> Trajectory[list[Mpf]]: ...
    @overload
    def trajectory(
        self, steps: int | None = ..., *, iterations: int | None = ...
    ) -> Trajectory[Floats]: ...

@overload
def rho_se(
    delta: Exact, problem: ProblemLike = ..., *, digits: None = ..., engine: Engine | None = ...
) -> float: ...
@overload
def rho_se(
    delta: Exact, problem: ProblemLike = ..., *, digits: int, engine: Engine | None = ...
) -> Mpf: ...
@overload
def rho_se(
    delta: Numbers, problem: ProblemLike = ..., *, digits: None = ..., engine: Engine | None = ...
) -> Floats: ...
@overload
def rho_se(
    delta: Numbers, problem: ProblemLike = ..., *, digits: int | None, engine: Engine | None = ...
) -> Any: ...
@overload
def delta_se(
    rho: Exact, problem: ProblemLike = ..., *, digits: None = ..., engine: Engine | None = ...
) -> float: ...
@overload
def delta_se(
    rho: Exact, problem: ProblemLike = ..., *, digits: int, engine: Engine | None = ...
) -> Mpf: ...
@overload
def delta_se(
    rho: Numbers, problem: ProblemLike = ..., *, digits: None = ..., engine: Engine | None = ...
) -> Floats: ...
@overload
def delta_se(
    rho: Numbers, problem: ProblemLike = ..., *, digits: int | None, engine: Engine | None = ...
) -> Any: ...
@overload
def optimal_lambda(
    delta: Exact,
    problem: ProblemLike = ...,
    *,
    units: Units = ...,
    digits: None = ...,
    engine: Engine | None = ...,
) -> float: ...
@overload
def optimal_lambda(
    delta: Exact,
    problem: ProblemLike = ...,
    *,
    units: Units = ...,
    digits: int,
    engine: Engine | None = ...,
) -> Mpf: ...
@overload
def optimal_lambda(
    delta: Numbers,
    problem: ProblemLike = ...,
    *,
    units: Units = ...,
    digits: None = ...,
    engine: Engine | None = ...,
) -> Floats: ...
@overload
def optimal_lambda(
    delta: Numbers,
    problem: ProblemLike = ...,
    *,
    units: Units = ...,
    digits: int | None,
    engine: Engine | None = ...,
) -> Any: ...
@overload
def rho_ls(
    delta: Exact,
    lam: Exact | None,
    problem: ProblemLike = ...,
    *,
    units: Units = ...,
    digits: None = ...,
    engine: Engine | None = ...,
) -> float: ...
@overload
def rho_ls(
    delta: Exact,
    lam: Exact | None,
    problem: ProblemLike = ...,
    *,
    units: Units = ...,
    digits: int,
    engine: Engine | None = ...,
) -> Mpf: ...
@overload
def rho_ls(
    delta: Numbers,
    lam: Numbers | None,
    problem: ProblemLike = ...,
    *,
    units: Units = ...,
    digits: None = ...,
    engine: Engine | None = ...,
) -> Floats: ...
@overload
def rho_ls(
    delta: Numbers,
    lam: Numbers | None,
    problem: ProblemLike = ...,
    *,
    units: Units = ...,
    digits: int | None,
    engine: Engine | None = ...,
) -> Any: ...
@overload
def rho_asymptotic(
    delta: Exact,
    problem: ProblemLike = ...,
    *,
    terms: int = ...,
    at: Literal[0, 1] = ...,
    digits: None = ...,
    engine: Engine | None = ...,
) -> float: ...
@overload
def rho_asymptotic(
    delta: Exact,
    problem: ProblemLike = ...,
    *,
    terms: int = ...,
    at: Literal[0, 1] = ...,
    digits: int,
    engine: Engine | None = ...,
) -> Mpf: ...
@overload
def rho_asymptotic(
    delta: Numbers,
    problem: ProblemLike = ...,
    *,
    terms: int = ...,
    at: Literal[0, 1] = ...,
    digits: None = ...,
    engine: Engine | None = ...,
) -> Floats: ...
@overload
def rho_asymptotic(
    delta: Numbers,
    problem: ProblemLike = ...,
    *,
    terms: int = ...,
    at: Literal[0, 1] = ...,
    digits: int | None,
    engine: Engine | None = ...,
) -> Any: ...
@overload
def minimax_risk_asymptotic(
    eps: Exact,
    problem: ProblemLike = ...,
    *,
    terms: int = ...,
    digits: None = ...,
    engine: Engine | None = ...,
) -> float: ...
@overload
def minimax_risk_asymptotic(
    eps: Exact,
    problem: ProblemLike = ...,
    *,
    terms: int = ...,
    digits: int,
    engine: Engine | None = ...,
) -> Mpf: ...
@overload
def minimax_risk_asymptotic(
    eps: Numbers,
    problem: ProblemLike = ...,
    *,
    terms: int = ...,
    digits: None = ...,
    engine: Engine | None = ...,
) -> Floats: ...
@overload
def minimax_risk_asymptotic(
    eps: Numbers,
    problem: ProblemLike = ...,
    *,
    terms: int = ...,
    digits: int | None,
    engine: Engine | None = ...,
) -> Any: ...
@overload
def rho_cg(
    delta: Exact,
    problem: ProblemLike = ...,
    *,
    kind: Literal["weak", "strong"] = ...,
    digits: None = ...,
    engine: Engine | None = ...,
) -> float: ...
@overload
def rho_cg(
    delta: Exact,
    problem: ProblemLike = ...,
    *,
    kind: Literal["weak", "strong"] = ...,
    digits: int,
    engine: Engine | None = ...,
) -> Mpf: ...
@overload
def rho_cg(
    delta: Numbers,
    problem: ProblemLike = ...,
    *,
    kind: Literal["weak", "strong"] = ...,
    digits: None = ...,
    engine: Engine | None = ...,
) -> Floats: ...
@overload
def rho_cg(
    delta: Numbers,
    problem: ProblemLike = ...,
    *,
    kind: Literal["weak", "strong"] = ...,
    digits: int | None,
    engine: Engine | None = ...,
) -> Any: ...
@overload
def minimax_risk(
    eps: Exact,
    problem: ProblemLike = ...,
    *,
    denoiser: DenoiserLike = ...,
    digits: None = ...,
    engine: Engine | None = ...,
) -> float: ...
@overload
def minimax_risk(
    eps: Exact,
    problem: ProblemLike = ...,
    *,
    denoiser: DenoiserLike = ...,
    digits: int,
    engine: Engine | None = ...,
) -> Mpf: ...
@overload
def minimax_risk(
    eps: Numbers,
    problem: ProblemLike = ...,
    *,
    denoiser: DenoiserLike = ...,
    digits: None = ...,
    engine: Engine | None = ...,
) -> Floats: ...
@overload
def minimax_risk(
    eps: Numbers,
    problem: ProblemLike = ...,
    *,
    denoiser: DenoiserLike = ...,
    digits: int | None,
    engine: Engine | None = ...,
) -> Any: ...
@overload
def minimax_threshold(
    eps: Exact,
    problem: ProblemLike = ...,
    *,
    denoiser: DenoiserLike = ...,
    digits: None = ...,
    engine: Engine | None = ...,
) -> float: ...
@overload
def minimax_threshold(
    eps: Exact,
    problem: ProblemLike = ...,
    *,
    denoiser: DenoiserLike = ...,
    digits: int,
    engine: Engine | None = ...,
) -> Mpf: ...
@overload
def minimax_threshold(
    eps: Numbers,
    problem: ProblemLike = ...,
    *,
    denoiser: DenoiserLike = ...,
    digits: None = ...,
    engine: Engine | None = ...,
) -> Floats: ...
@overload
def minimax_threshold(
    eps: Numbers,
    problem: ProblemLike = ...,
    *,
    denoiser: DenoiserLike = ...,
    digits: int | None,
    engine: Engine | None = ...,
) -> Any: ...
@overload
def rho_mm(
    delta: Exact,
    problem: ProblemLike = ...,
    *,
    denoiser: DenoiserLike = ...,
    digits: None = ...,
    engine: Engine | None = ...,
) -> float: ...
@overload
def rho_mm(
    delta: Exact,
    problem: ProblemLike = ...,
    *,
    denoiser: DenoiserLike = ...,
    digits: int,
    engine: Engine | None = ...,
) -> Mpf: ...
@overload
def rho_mm(
    delta: Numbers,
    problem: ProblemLike = ...,
    *,
    denoiser: DenoiserLike = ...,
    digits: None = ...,
    engine: Engine | None = ...,
) -> Floats: ...
@overload
def rho_mm(
    delta: Numbers,
    problem: ProblemLike = ...,
    *,
    denoiser: DenoiserLike = ...,
    digits: int | None,
    engine: Engine | None = ...,
) -> Any: ...
@overload
def worst_case_risk(
    eps: Exact,
    threshold: Exact,
    problem: ProblemLike = ...,
    *,
    denoiser: DenoiserLike = ...,
    digits: None = ...,
    engine: Engine | None = ...,
) -> float: ...
@overload
def worst_case_risk(
    eps: Exact,
    threshold: Exact,
    problem: ProblemLike = ...,
    *,
    denoiser: DenoiserLike = ...,
    digits: int,
    engine: Engine | None = ...,
) -> Mpf: ...
@overload
def worst_case_risk(
    eps: Numbers,
    threshold: Numbers,
    problem: ProblemLike = ...,
    *,
    denoiser: DenoiserLike = ...,
    digits: None = ...,
    engine: Engine | None = ...,
) -> Floats: ...
@overload
def worst_case_risk(
    eps: Numbers,
    threshold: Numbers,
    problem: ProblemLike = ...,
    *,
    denoiser: DenoiserLike = ...,
    digits: int | None,
    engine: Engine | None = ...,
) -> Any: ...
@overload
def noise_sensitivity(
    delta: Exact,
    rho: Exact,
    problem: ProblemLike = ...,
    *,
    digits: None = ...,
    engine: Engine | None = ...,
) -> float: ...
@overload
def noise_sensitivity(
    delta: Exact,
    rho: Exact,
    problem: ProblemLike = ...,
    *,
    digits: int,
    engine: Engine | None = ...,
) -> Mpf: ...
@overload
def noise_sensitivity(
    delta: Numbers,
    rho: Numbers,
    problem: ProblemLike = ...,
    *,
    digits: None = ...,
    engine: Engine | None = ...,
) -> Floats: ...
@overload
def noise_sensitivity(
    delta: Numbers,
    rho: Numbers,
    problem: ProblemLike = ...,
    *,
    digits: int | None,
    engine: Engine | None = ...,
) -> Any: ...
@overload
def lasso(
    delta: Exact,
    rho: Exact,
    problem: ProblemLike = ...,
    *,
    penalty: Exact,
    ridge: Exact = ...,
    noise_variance: Exact = ...,
    snr: Exact | None = ...,
    **options: Unpack[_LassoOptions],
) -> Lasso[float]: ...
@overload
def lasso(
    delta: Numbers,
    rho: Numbers,
    problem: ProblemLike = ...,
    *,
    penalty: Numbers,
    ridge: Numbers = ...,
    noise_variance: Numbers = ...,
    snr: Numbers | None = ...,
    **options: Unpack[_LassoOptions],
) -> Lasso[Floats]: ...
@overload
def best_lasso(
    delta: Exact,
    rho: Exact,
    problem: ProblemLike = ...,
    *,
    noise_variance: Exact | None = ...,
    snr: Exact | None = ...,
    ridge: Exact = ...,
    **options: Unpack[_LassoOptions],
) -> Lasso[float]: ...
@overload
def best_lasso(
    delta: Numbers,
    rho: Numbers,
    problem: ProblemLike = ...,
    *,
    noise_variance: Numbers | None = ...,
    snr: Numbers | None = ...,
    ridge: Numbers = ...,
    **options: Unpack[_LassoOptions],
) -> Lasso[Floats]: ...
@overload
def success_probability(
    N: Exact, n: Exact, k: Exact, problem: ProblemLike = ..., *, digits: None = ...
) -> float: ...
@overload
def success_probability(
    N: Exact, n: Exact, k: Exact, problem: ProblemLike = ..., *, digits: int
) -> Mpf: ...
@overload
def success_probability(
    N: Numbers, n: Numbers, k: Numbers, problem: ProblemLike = ..., *, digits: None = ...
) -> Floats: ...
@overload
def success_probability(
    N: Numbers, n: Numbers, k: Numbers, problem: ProblemLike = ..., *, digits: int | None
) -> Any: ...
