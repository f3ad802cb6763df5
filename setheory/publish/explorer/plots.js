// The three plots. They are drawn in pixels, so that their text has one size on every screen.
const LEVELS = [1, 0.85, 0.7, 0.55, 0.4];
/** Values of δ for curves, dense at the ends, where the curves are steep. */
const SHARES = Array.from({ length: 81 }, (_, i) =>
  Math.min(Math.max((1 - Math.cos((Math.PI * i) / 80)) / 2, 1e-12), 1 - 1e-6));

const raised = (power) => `${power}`.replace(/./g, (c) => "⁰¹²³⁴⁵⁶⁷⁸⁹"[c] ?? "⁻");

/** A number as a person reads it. */
function pretty(value, digits = 4) {
  const size = Math.abs(value);
  if (size === Infinity) return value > 0 ? "∞" : "−∞";
  const [figures, power] = value.toExponential(digits - 1).split("e").map(Number);
  const isPlain = size === 0 || (size >= 1e-4 && size < 1e7);
  const text = isPlain ? `${Number(value.toPrecision(digits))}` : `${figures} × 10${raised(power)}`;
  return text.replace("-", "−");
}

/** Round numbers from 0 to `end`, about `count` of them. */
function ticks(end, count) {
  const unit = 10 ** Math.floor(Math.log10(end / count));
  const step = unit * [1, 2, 5, 10].find((factor) => factor * unit >= (end / count) * 0.999);
  return Array.from({ length: Math.floor(end / step + 1e-9) + 1 }, (_, i) => i * step);
}

/** Axes that replace the content of an <svg>. Their methods take the data's coordinates. */
class Plot {
  constructor({ svg, width, height }, [left, right], [bottom, top], margin = 62) {
    const [w, h] = [Math.max(width - margin - 14, 1), Math.max(height - 58, 1)];
    Object.assign(this, { svg, margin, w, h });
    this.x = (value) => (w * (value - left)) / (right - left);
    this.y = (value) => Math.min(Math.max((h * (top - value)) / (top - bottom), -1e4), 1e4);
    svg.replaceChildren();
    const origin = { transform: `translate(${margin} 12)` };
    this.back = this.add(svg, "g", origin);
    this.inside = this.add(this.back, "svg", { width: w, height: h }); // which clips
    this.front = this.add(svg, "g", origin);
  }

  add(parent, tag, attributes, text = "") {
    const element = document.createElementNS(this.svg.namespaceURI, tag);
    for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
    element.textContent = text;
    return parent.appendChild(element);
  }

  /** Each axis is [title, ticks, a function that labels a tick]. */
  axes([xTitle, xTicks, xLabel = pretty], [yTitle, yTicks, yLabel = pretty]) {
    const { w, h, back } = this;
    let marks = `M0 0V${h}H${w}`;
    for (const tick of xTicks) {
      marks += `M${this.x(tick)} ${h}v4`;
      this.add(back, "text", { x: this.x(tick), y: h + 19, class: "tick" }, xLabel(tick));
    }
    for (const tick of yTicks) {
      marks += `M0 ${this.y(tick)}h-4`;
      this.add(back, "text", { x: -7, y: this.y(tick) + 4, class: "tick end" }, yLabel(tick));
    }
    this.add(back, "path", { d: marks, class: "axis" });
    this.add(back, "text", { x: w / 2, y: h + 40 }, xTitle);
    this.add(back, "text", { x: -h / 2, y: 13 - this.margin, transform: "rotate(-90)" }, yTitle);
  }

  line(points, name) {
    const pixels = points.map(([x, y]) => `${this.x(x).toFixed(1)},${this.y(y).toFixed(1)}`);
    return this.add(this.inside, "polyline", { points: pixels.join(" "), class: name });
  }

  dot(x, y, r, name) {
    return this.add(this.front, "circle", { cx: this.x(x), cy: this.y(y), r, class: name });
  }

  label(x, y, text, name, dx = 0, dy = 0) {
    const place = { x: this.x(x) + dx, y: this.y(y) + dy, class: `label ${name}` };
    return this.add(this.front, "text", place, text);
  }

  /** The pixels from the origin, at the top left, to a pointer. */
  pixels({ clientX, clientY }) {
    const { left, top } = this.svg.getBoundingClientRect();
    return [clientX - left - this.margin, clientY - top - 12];
  }
}

const transitions = Object.fromEntries(
  Object.keys(FORMULAS).map((problem) => [problem, SHARES.map((d) => [d, rhoSe(problem, d)])]));

/** All of the map but the point. */
function drawRegions(frame, state) {
  const { problem, N, k } = state, plot = new Plot(frame, [0, 1], [0, 1], 48);
  const bands = LEVELS.map((level) => SHARES.map((d) => [d, policyCurve(state, d, level)]));
  plot.line([[0, 0], [0, 1], [1, 1], [1, 0]], "failure");
  bands.forEach((curve, i) => {
    plot.line([[0, 0], ...curve, [1, 0]], `band band${i}`);
    const [x, y] = curve[62];
    if (i && y > 0.05) plot.label(x, y, LEVELS[i], "level", 0, 13);
  });
  for (const [name, curve] of Object.entries(transitions)) {
    const own = name === problem ? "own" : "other";
    const [x, y] = curve[{ signed: 30, positive: 46, box: 44, complex: 47 }[name]];
    plot.line(curve, `transition ${own}`);
    const below = name === "signed" || name === "box";
    plot.label(x, y, name, `${own} ${below ? "start" : "end"}`, below ? 6 : -4, below ? 13 : -5);
  }
  if (N && k) {
    const deltas = SHARES.map((share) => (k / N) ** (1 - share));
    plot.line(deltas.map((d) => [d, k / N / d]), "case");
  }
  // With noise the error never goes to zero, and the curve parts a small error from a large one.
  const [above, below] = state.noise_variance
    ? ["an error remains, however small the noise", "the error shrinks with the noise"]
    : ["Region II: an error remains", "Region I: exact recovery"];
  plot.label(0.04, 0.94, above, "region start");
  const [, edge] = bands[0][66];
  if (edge > 0.1) plot.label(0.98, 0.025, below, "region end");
  plot.axes(["undersampling δ = n/N", ticks(1, 5)], ["sparsity ρ = k/n", ticks(1, 5)]);
  return plot;
}

let regions = {};

function drawMap(frame, state) {
  const { delta, rho, problem, lam, units, N, k } = state;
  const key = [frame.width, frame.height, problem, lam, units, N, k, state.noise_variance > 0].join();
  if (regions.key !== key) regions = { key, plot: drawRegions(frame, state), marks: [] };
  const { plot, marks } = regions;
  for (const mark of marks.splice(0)) mark.remove();
  marks.push(plot.line([[delta, 0], [delta, rho], [0, rho]], "guide"));
  marks.push(plot.dot(delta, rho, 15, "halo"), plot.dot(delta, rho, 7, "point"));
  return plot;
}

function drawCobweb(frame, { numbers, psi, fixedPoints, amp }) {
  const { initial_mse: start, final_mse: final } = numbers;
  const end = 1.12 * (final < Infinity ? Math.max(start, final) : amp[Math.min(3, amp.length - 1)]);
  const plot = new Plot(frame, [0, end], [0, end]);
  const power = end < 0.02 || end > 1e4 ? Math.floor(Math.log10(end)) : 0;
  const unit = power ? `, in units of 10${raised(power)}` : "";
  const marks = [ticks(end, 5), (tick) => pretty(tick / 10 ** power)];
  plot.axes([`error σ²${unit}`, ...marks], ["next error Ψ(σ²)", ...marks]);
  plot.line([[0, 0], [end, end]], "diagonal");
  const stairs = amp.slice(1, 400).flatMap((next, t) => [[amp[t], next], [next, next]]);
  plot.line([[start, 0], ...stairs], "stairs");
  const grid = Array.from({ length: 101 }, (_, i) => end * (i / 100) ** 2);
  plot.line(grid.map((sigma2) => [sigma2, psi(sigma2)]), "psi");
  const [anchor, gap] = start > end / 2 ? ["end", -5] : ["start", 5];
  plot.label(start, 0, "start", `amp ${anchor}`, gap, -7);
  for (const { mse, stable } of fixedPoints) plot.dot(mse, mse, 5.5, stable ? "stable" : "unstable");
}

/** The iterations worth showing: until AMP's error is tiny, or has all but settled. */
function horizon({ numbers: { iterations, final_mse: final }, amp }) {
  const near = amp.findIndex((mse) => Math.abs(mse - final) < 0.01 * final);
  const needed = final === Infinity ? 0 : near >= 0 ? 1.5 * near : iterations ?? Infinity;
  return [10, 20, 30, 60, 100, 150, 200].find((steps) => steps >= needed) ?? MOST_SHOWN;
}

function drawErrors(frame, result, steps) {
  const paths = ["amp", "vamp"].map((name) => result[name].slice(0, steps + 1).map(Math.log10));
  const start = paths[0][0], all = paths.flat();
  const top = Math.ceil(Math.min(Math.max(...all), start + 6));
  const bottom = Math.min(Math.floor(Math.max(Math.min(...all), start - 8)), top - 2);
  const plot = new Plot(frame, [0, steps], [bottom, top], 58);
  const powers = ticks(top - bottom, Math.min(top - bottom, 5)).map((tick) => top - tick);
  plot.axes(["iteration t", ticks(steps, 6)], ["mean squared error", powers, (p) => `10${raised(p)}`]);
  for (const power of powers) plot.line([[0, power], [steps, power]], "grid");
  ["amp", "vamp"].forEach((name, i) => {
    const points = paths[i].map((y, t) => [t, y]);
    if (name === "vamp" && result.vampSwing && steps > 30) {
      // One line through a cycle would fill the space between its ends.
      for (const parity of [0, 1]) plot.line(points.filter(([t]) => t % 2 === parity), "errors vamp");
      const low = Math.max(Math.log10(result.vampSwing[0]), bottom);
      plot.label(steps, low, "every other step", "vamp end", 0, -7);
    } else plot.line(points, `errors ${name}`);
    if (steps > 30) return;
    paths[i].forEach((y, t) => y >= bottom && y <= top && plot.dot(t, y, 2.2, name));
  });
}
