"""The type and the text of each parameter, attribute and error that several docstrings share."""

PAPER = (
    "the paper:\nDonoho, Maleki and Montanari, "
    '"Message Passing Algorithms for Compressed Sensing"\n'
    "(2009), arXiv:0907.3574"
)

SHARED: dict[str, tuple[str, str]] = {
    "delta": (
        "float or array_like",
        "The undersampling ratio δ = n/N, from 0 to 1: the measurements over the unknowns.",
    ),
    "delta.any": (
        "float or array_like",
        "The undersampling ratio δ = n/N: the measurements over the unknowns. It is positive, "
        "and may exceed 1.",
    ),
    "delta.symbol": (
        "sympy expression or number",
        "The undersampling ratio δ = n/N, from 0 to 1.",
    ),
    "rho": (
        "float or array_like",
        "The sparsity ratio ρ = k/n, from 0 to 1/δ: the nonzeros over the measurements.",
    ),
    "eps": (
        "float or array_like",
        "The share ε = k/N = ρδ of the entries that are nonzero, from 0 to 1.",
    ),
    "eps.symbol": (
        "sympy expression or number",
        "The share ε = k/N of the entries that are nonzero, from 0 to 1.",
    ),
    "sigma2": (
        "float or array_like",
        "The mean squared error σ² of the estimate, 0 or more.",
    ),
    "N": (
        "int or array_like",
        "The number of unknowns, up to 2²⁶.",
    ),
    "n": (
        "int or array_like",
        "The number of measurements.",
    ),
    "k": (
        "int or array_like",
        'The number of nonzeros, from 0 to N. For "box", of the entries strictly inside (−1, 1).',
    ),
    "problem": (
        "str or Block",
        'What is known of the signal. It is sparse and "signed", "positive" or "complex", or '
        'sparse in blocks (`Block`), or it lies in the "box" [−1, 1] with most entries at ±1.',
    ),
    "problem.threshold": (
        "str or Block",
        'What is known of the signal. It is sparse and "signed", "positive" or "complex", or '
        "sparse in blocks (`Block`). The box problem has no threshold, and is refused.",
    ),
    "problem.real": (
        '{"signed", "positive", "box"}',
        "What is known of the signal: it is sparse with either sign, or sparse and nonnegative,"
        " or it lies in [−1, 1] with most entries at ±1.",
    ),
    "problem.sparse": (
        '{"signed", "positive"}',
        "Whether the nonzeros of the signal have either sign, or are known to be positive.",
    ),
    "amplitudes": (
        "str, Discrete, distribution or array_like",
        'The law of the nonzeros. It is "unit" (±1), "uniform" (on (−1, 1)), "gaussian" '
        '(standard normal), "laplace" (the density exp(−abs(x))/2), "cauchy" (standard), a '
        "`Discrete` law, a distribution of scipy.stats, or samples. A named law is conditioned "
        "on the problem's range.",
    ),
    "denoiser": (
        "str, PiecewiseLinear or Rule",
        'The rule η that AMP applies to each entry: "soft", "hard", "firm", "garrote", "scad", '
        '"james-stein" (for blocks), or your own.',
    ),
    "denoiser.bayes": (
        "str, PiecewiseLinear or Rule",
        'The rule η that AMP applies to each entry: "soft", "hard", "firm", "garrote", "scad", '
        '"james-stein" (for blocks), your own, or "bayes" for the posterior mean.',
    ),
    "lam": (
        '"optimal", "minimax" or float',
        'The threshold, as a number in `units` that is 0 or more. "optimal" is the one with the'
        ' highest transition at this δ, and "minimax" the one with the least worst-case risk at'
        " this δ and ρ. The Bayes rule and the box problem have no threshold, and ignore it.",
    ),
    "lam.solver": (
        '"optimal" or float',
        'The threshold, as a number in `units`. "optimal" is the best for this δ without noise.',
    ),
    "units": (
        '{"paper", "sd"}',
        'The unit of a threshold θ. With "sd" it is θ = zτ, in standard deviations τ of the noise '
        "that the rule sees. The paper's λ is z/√δ, so that for AMP without noise θ = λσ, where "
        "σ² is the MSE.",
    ),
    "noise_variance": (
        "float or array_like",
        "The variance v of the noise on each measurement, 0 or more, for a matrix whose columns"
        " have a mean squared norm of 1.",
    ),
    "snr": (
        "float or array_like",
        "The signal-to-noise ratio in dB, from −300 to 300, in place of `noise_variance`. It is"
        " 10·log₁₀(EX²/(δv)), where EX² is the mean square of the signal's entries.",
    ),
    "snr.solver": (
        "float",
        "The ratio of ‖Ax‖² to ‖noise‖² in dB, in place of `noise_variance`.",
    ),
    "output": (
        '"linear", "sign" or Quantizer',
        "What a measurement keeps of its entry of Ax + noise: all of it, its sign, or its cell."
        " The last two need the Bayes rule.",
    ),
    "matrix": (
        "str or Spectrum",
        'The singular values of A: those of a "gaussian" matrix, those of "orthogonal" rows (as'
        ' "fourier" and "dct" have), or a `Spectrum`. The singular vectors are assumed to be '
        "random.",
    ),
    "matrix.drawn": (
        "str or Spectrum",
        'The ensemble from which A is drawn: "use" (columns uniform on the sphere), "gaussian",'
        ' "rademacher", "orthogonal", "fourier", "dct", or a `Spectrum` with random singular '
        "vectors.",
    ),
    "ridge": (
        "float or array_like",
        "The weight β ≥ 0 of the term ½β‖x‖², which makes the LASSO an elastic net.",
    ),
    "measurements": (
        "int",
        "Give n to have every penalty divided by it, as the alpha of scikit-learn is.",
    ),
    "digits": (
        "int",
        "The number of significant digits, up to 100,000. The result is then an mpmath.mpf, or "
        'a list of them, and inputs are exact: "0.2", "1/5" and 0.2 are all one fifth. Without '
        "it, arguments broadcast as in NumPy, and results are floats with 12 correct digits.",
    ),
    "engine": (
        '{"arb", "mpmath"}',
        "The interval arithmetic behind `digits`. Arb, the default, proves its enclosures, and "
        "mpmath is an independent check.",
    ),
    "terms": (
        "int",
        "The number of terms of the series, from 1 to 8.",
    ),
    "tol": (
        "float",
        "The relative error ‖x − x₀‖/‖x₀‖ to reach, between 0 and 1.",
    ),
    "A": (
        "array_like, sparse matrix or operator",
        "The n × N measurement matrix, real or complex. An operator of SciPy or PyLops needs "
        "its adjoint. A is never changed.",
    ),
    "y": (
        "array_like",
        "The n measurements.",
    ),
    "counts": (
        "iterable of Count",
        "Rows (N, n, k, M, S): S successes in M instances with N unknowns, n measurements and k"
        " nonzeros.",
    ),
    "confidence": (
        "float",
        "The level of the confidence intervals, between 0 and 1.",
    ),
    "seed": (
        "int",
        "It decides every random number, whatever the number of workers.",
    ),
    "jobs": (
        "int or None",
        "The number of worker processes. None takes one for each core.",
    ),
    "scheduler": (
        "str",
        "The address of a Dask scheduler, whose workers then do the work.",
    ),
    "progress": (
        "callable",
        "It is called as progress(done, total) while the work goes on.",
    ),
    "ranges": (
        "tuples (symbol, low, high)",
        "A closed range for each of up to four symbols. The ends are exact, and a float stands "
        "for its decimal.",
    ),
    "max_boxes": (
        "int",
        "The most pieces into which the ranges may be cut, up to 10,000,000. A piece takes 1 to"
        " 10 ms.",
    ),
    "ax": (
        "matplotlib Axes",
        "The axes to draw on. New ones are made if there are none.",
    ),
    "mse": (
        "float or array",
        "The mean squared error for each entry of x.",
    ),
    "msez": (
        "array",
        'The MSE on the entries that are zero in the signal, or for "box" at ±1.',
    ),
    "msenz": (
        "array",
        "The MSE on the other entries.",
    ),
    "mdr": (
        "float or array",
        "The missed detection rate: the share of the signal's nonzeros that the estimate sets "
        "to zero.",
    ),
    "far": (
        "float or array",
        "The false alarm rate: the share of the signal's zeros that are nonzero in the estimate.",
    ),
    "InputError": (
        "",
        "If an argument is out of range, or the arguments together have no theory.",
    ),
    "ConvergenceError": (
        "",
        "If the result cannot be had to the promised digits.",
    ),
    "InputError.file": (
        "",
        "If the file is broken or ambiguous. The message has the line and the cause.",
    ),
}
