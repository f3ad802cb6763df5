// The special functions that the generated formulas ask of their arithmetic.
const ar = (() => {
  const pdf = (x) => Math.exp(-0.5 * x * x) / Math.sqrt(2 * Math.PI);

  /** The sum of a series, from its first term and the ratio of each term to the one before. */
  function series(term, ratio) {
    let sum = term;
    for (let i = 1; Math.abs(term) > 1e-17 * Math.abs(sum); i++) sum += term *= ratio(i);
    return sum;
  }

  const central = (x) =>
    Math.abs(x) < 2 ? 2 * pdf(x) * series(x, (i) => (x * x) / (2 * i + 1)) : 1 - 2 * tail(x);

  function tail(x) {
    if (Math.abs(x) < 2) return (1 - central(x)) / 2;
    if (x < 0) return 1 - tail(-x);
    let fraction = x; // Laplace's, for the reciprocal of Mills' ratio
    for (let i = Math.ceil(12 + 400 / (x * x)); i > 0; i--) fraction = x + i / fraction;
    return pdf(x) / fraction;
  }

  const halfGamma = (twice) =>
    twice === 1 ? Math.sqrt(Math.PI) : twice === 2 ? 1 : (twice / 2 - 1) * halfGamma(twice - 2);

  /** E S^p, where S² is χ² with k degrees of freedom and the noncentrality `shift`. */
  function chi_moment(k, p, shift) {
    const y = shift / 2, a = -p / 2, b = k / 2;
    if (y > 60) return shift ** -a * series(1, (i) => ((a + i - 1) * (a - b + i)) / (i * y));
    const first = (2 ** -a * Math.exp(-y) * halfGamma(k + p)) / halfGamma(k);
    return series(first, (i) => (y * (b - a + i - 1)) / (i * (b + i - 1)));
  }

  /** E[S^p; S² ≤ t2]. For the thresholds on offer it underflows only where it is negligible. */
  function chi_head(k, p, shift, t2) {
    const scale = (k + p) * 2 ** (k / 2 - 1) * halfGamma(k);
    let term = (Math.exp(-(shift + t2) / 2) * t2 ** ((k + p) / 2)) / scale;
    let latest = term, sum = term;
    for (let i = 1; term > 1e-17 * sum; i++) {
      const step = t2 / (k + p + 2 * i);
      latest *= (step * shift * (k + p + 2 * i - 2)) / (2 * i * (k + 2 * i - 2));
      sum += term = term * step + latest;
    }
    return sum;
  }

  const log_pdf = (x) => -0.5 * (x * x + Math.log(2 * Math.PI));
  return { pdf, log_pdf, tail, central, chi_moment, chi_head };
})();
