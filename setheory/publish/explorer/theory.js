// Searches and loops over FORMULAS, which are generated from the package's own.
const TOLERANCE = 1e-4;
const MOST_ITERATIONS = 3000, MOST_SHOWN = 300, TABLE_ROWS = 10;

/** Where a function that falls through zero does so, by bisection of the logarithm. */
function crossing(falling, low, high) {
  for (let i = 0; i < 64; i++) {
    const middle = Math.sqrt(low) * Math.sqrt(high);
    if (falling(middle) > 0) low = middle;
    else high = middle;
  }
  return high;
}

const hasThreshold = (problem) => "deltaOdds" in FORMULAS[problem];

/** The threshold that is optimal for δ ("deltaOdds") or minimax for ε ("epsOdds"). */
function bestThreshold(problem, odds, share) {
  if (!hasThreshold(problem)) return 1;
  const target = Math.log((1 - share) / share);
  return crossing((z) => target - FORMULAS[problem][odds](ar, z)[0], 1e-9, 12);
}

/** The ρ at which the contraction factor without noise, which is linear in ρ, equals `level`. */
function levelCurve(problem, delta, z, level = 1) {
  const [empty, full] = [0, 1].map((eps) => FORMULAS[problem].slopes(ar, delta, eps, z)[0]);
  return Math.max(0, (level - empty) / (full - empty) / delta);
}

const rhoSe = (problem, delta) =>
  levelCurve(problem, delta, bestThreshold(problem, "deltaOdds", delta));

/** The threshold in standard deviations that a state asks for at a point. */
function thresholdOf({ problem, lam, units }, delta, eps) {
  if (!hasThreshold(problem)) return 1;
  if (lam === "optimal") return bestThreshold(problem, "deltaOdds", delta);
  if (lam === "minimax") return bestThreshold(problem, "epsOdds", eps);
  return units === "sd" ? lam : lam * Math.sqrt(delta);
}

/** The same curve under a state's policy. On it, the minimax threshold is optimal for level·δ. */
function policyCurve(state, delta, level) {
  const z = state.lam === "minimax"
    ? bestThreshold(state.problem, "deltaOdds", level * delta)
    : thresholdOf(state, delta);
  return levelCurve(state.problem, delta, z, level);
}

/** The errors from t = 0 until they are tiny, settle or explode, and when they met TOLERANCE. */
function follow(start, step) {
  const mse = [start];
  let iterations = Infinity;
  for (let carried = start, t = 1; t <= MOST_ITERATIONS; t++) {
    let error;
    [error, carried] = step(carried);
    if (!(error >= 0)) return { mse, iterations };
    mse.push(error);
    if (error <= TOLERANCE ** 2 * start) iterations = Math.min(iterations, t);
    const settled = t >= MOST_SHOWN && Math.abs(error - mse[t - 1]) <= 1e-13 * error;
    const isOff = t >= TABLE_ROWS && (error < 1e-12 * start || error > 1e9 * start);
    if (settled || isOff) return { mse, iterations };
  }
  return { mse, iterations: iterations < Infinity ? iterations : null };
}

/** The least and the greatest of the last errors, if they still go up and down by over 1%. */
function swing(mse) {
  const last = mse.slice(-20), [low, high] = [Math.min(...last), Math.max(...last)];
  const turns = last.slice(2).filter((next, t) => (next - last[t + 1]) * (last[t + 1] - last[t]) < 0);
  return mse.length > MOST_SHOWN && turns.length > 2 && high > 1.01 * low ? [low, high] : null;
}

/** All that the page shows of a state. Numbers have the names that they have in Python. */
function evaluate(state) {
  const { problem, delta, rho, noise_variance: v } = state, f = FORMULAS[problem];
  const eps = rho * delta, z = thresholdOf(state, delta, eps), tuned = hasThreshold(problem);
  const [noiseless, far, vampContraction] = f.slopes(ar, delta, eps, z);
  const psi = (sigma2) => (sigma2 || v ? f.psi(ar, delta, eps, v, z, sigma2)[0] : 0);
  const contraction = v ? f.psi(ar, delta, eps, v, z, 0)[1] : noiseless;
  // Ψ is concave, so Ψ(σ²)/σ² falls, to `far`, and passes 1 once at most.
  let final = 0;
  if (v || noiseless > 1 + 1e-15) {
    final = far < 1 ? crossing((sigma2) => psi(sigma2) - sigma2, 1e-80, 1e40) : Infinity;
  }
  const [start] = f.start(ar, eps);
  const amp = follow(start, (sigma2) => Array(2).fill(psi(sigma2)));
  const vamp = follow(start, (tau2) => f.vamp(ar, delta, eps, v, z, tau2));
  if (final > TOLERANCE ** 2 * start) amp.iterations = Infinity;
  const numbers = {
    rho_se: rhoSe(problem, delta),
    threshold_sd: tuned ? z : undefined,
    lam: tuned ? z / Math.sqrt(delta) : undefined,
    contraction,
    rate: -Math.log(contraction),
    initial_mse: start,
    final_mse: final,
    iterations: amp.iterations,
    vamp_contraction: v ? undefined : vampContraction,
    vamp_iterations: vamp.iterations,
  };
  if (state.N && state.k) {
    const share = state.k / state.N, best = bestThreshold(problem, "epsOdds", share);
    numbers.asymptotic_measurements = state.N * f.slopes(ar, 1, share, best)[0];
  }
  const fixedPoints = [];
  if (!v) fixedPoints.push({ mse: 0, stable: final === 0 });
  if (final > 0 && final < Infinity) fixedPoints.push({ mse: final, stable: true });
  return { numbers, noiseless, psi, fixedPoints, amp: amp.mse, vamp: vamp.mse, vampSwing: swing(vamp.mse) };
}
