"""Where the names that `overloads.pyi` types are defined. Each loads at first use."""

import lazy_loader

_HOMES = {
    "theory.evolution.state_evolution": ["StateEvolution"],
    "theory.finite_size.probability": ["success_probability"],
    "theory.geometry.polytope": ["rho_cg"],
    "theory.minimax.risk": ["minimax_risk", "minimax_threshold", "rho_mm", "worst_case_risk"],
    "theory.noise.bounds": ["noise_sensitivity"],
    "theory.noise.lasso": ["lasso", "best_lasso"],
    "theory.transition.asymptotics": ["rho_asymptotic", "minimax_risk_asymptotic"],
    "theory.transition.thresholds": ["rho_se", "delta_se", "optimal_lambda", "rho_ls"],
}
__getattr__, __dir__, __all__ = lazy_loader.attach("setheory", submod_attrs=_HOMES)
