// The state of the page, as the address and the fields spell it. Their text is only ever parsed.
const DEFAULTS = {
  problem: "signed", delta: 0.5, rho: 0.2, lam: "optimal", units: "paper", noise_variance: 0,
  N: null, k: null, n: null,
};
const THRESHOLDS = [0.01, 10];

function among(...names) {
  return { parse: (text) => names.find((name) => name === text), wanted: names.join(", ") };
}

/** A decimal or a quotient, such as 1e-3 or 1/6. */
function between(low, high, wanted = `a number from ${low} to ${high}`) {
  const decimal = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;
  function parse(text) {
    const parts = text.split("/");
    if (parts.length > 2 || !parts.every((part) => decimal.test(part.trim()))) return undefined;
    const value = Number(parts[0]) / Number(parts[1] ?? 1);
    return value >= low && value <= high ? value : undefined;
  }
  return { parse, wanted };
}

const either = (a, b) => ({
  parse: (text) => a.parse(text) ?? b.parse(text),
  wanted: `${a.wanted} or ${b.wanted}`,
});

const COUNT = {
  parse(text) {
    const value = between(1, 1e12).parse(text);
    return text === "" ? null : Number.isInteger(value) ? value : undefined;
  },
  wanted: "a whole number from 1 to 10¹²",
};

const FIELDS = {
  problem: among(...Object.keys(FORMULAS)),
  delta: between(1e-6, 0.9999),
  rho: between(1e-6, 1),
  lam: either(among("optimal", "minimax"), between(1e-9, 1e9, "a positive number")),
  threshold_sd: between(...THRESHOLDS),
  units: among("paper", "sd"),
  noise_variance: either(between(0, 0, "0"), between(1e-20, 100)),
  N: COUNT, k: COUNT, n: COUNT,
};

const quoted = (text) => `“${text.length > 60 ? `${text.slice(0, 60)}…` : text}”`;

/** Puts the point where N, k and n say. If `move`, a missing n is taken from δ. */
function placeCase(state, move) {
  const { N, k } = state;
  if (!N || !k) return "";
  if (k >= N) {
    state.k = null;
    return `k = ${k} must be less than N = ${N}.`;
  }
  if (move) state.n ??= Math.min(Math.max(Math.round(state.delta * N), k), N - 1);
  const { n } = state;
  if (!n) return "";
  const [delta, rho] = [FIELDS.delta.parse(`${n}/${N}`), FIELDS.rho.parse(`${k}/${n}`)];
  Object.assign(state, delta && rho ? { delta, rho } : { n: null });
  if (delta && rho) return "";
  return `n = ${n} is off the map: n/N must be ${FIELDS.delta.wanted}, and k/n ${FIELDS.rho.wanted}.`;
}

/** A state with these [name, text] pairs applied, and a message for each that is refused. */
function changed(old, pairs) {
  const state = { ...old }, given = {}, messages = [];
  for (const [name, text] of pairs) {
    if (!Object.hasOwn(FIELDS, name)) {
      messages.push(`${quoted(name)} is no setting: they are ${Object.keys(FIELDS).join(", ")}.`);
      continue;
    }
    const value = FIELDS[name].parse(String(text).trim().toLowerCase());
    if (value !== undefined) given[name] = value;
    else messages.push(`${name} = ${quoted(text)} was ignored: it must be ${FIELDS[name].wanted}.`);
  }
  const { threshold_sd, ...others } = given;
  if ("delta" in given || "rho" in given || "N" in given || given.k > state.n) state.n = null;
  Object.assign(state, others, threshold_sd && { lam: threshold_sd, units: "sd" });
  messages.push(placeCase(state, !("rho" in given) && ["N", "k", "n"].some((x) => x in given)));
  const z = thresholdOf(state, state.delta, state.delta * state.rho);
  if (typeof state.lam === "number" && !FIELDS.threshold_sd.parse(String(z))) {
    const wanted = FIELDS.threshold_sd.wanted;
    messages.push(`lam = ${state.lam} was ignored: in standard deviations it must be ${wanted}.`);
    state.lam = "optimal";
  }
  if (typeof state.lam !== "number") state.units = DEFAULTS.units;
  return { state, messages: messages.filter(Boolean) };
}

const fromAddress = (hash) => changed(DEFAULTS, new URLSearchParams(hash.replace(/^#/, "")));

function toAddress(state) {
  const kept = ([name, value], place) => place < 3 || value !== DEFAULTS[name];
  return `#${new URLSearchParams(Object.entries(state).filter(kept))}`;
}

/** The Python and the commands that give the numbers of a state. */
function recipes(state, steps) {
  const { problem, lam, units, noise_variance, N, k, n } = state;
  const [delta, rho] = N && k && n ? [`${n}/${N}`, `${k}/${n}`] : [state.delta, state.rho];
  const options = Object.entries({ ...(hasThreshold(problem) && { lam, units }), noise_variance })
    .filter(([name, value]) => value !== DEFAULTS[name]);
  const keywords = options.map(([name, value]) => `, ${name}=${JSON.stringify(value)}`).join("");
  const flags = options.map(([name, value]) => ` --${name.replace("_", "-")} ${value}`).join("");
  const call = `st.StateEvolution(${delta}, ${rho}, "${problem}"${keywords}`;
  const evolve = `setheory evolve --problem ${problem} --delta ${delta} --rho ${rho}${flags}`;
  const python = [
    "import setheory as st",
    `se = ${call})`,
    `vamp = ${call}, algorithm="vamp", matrix="orthogonal")`,
    `print(st.rho_se(${delta}, "${problem}"), se.threshold_sd, se.contraction, se.final_mse)`,
    `amp_mse, vamp_mse = se.trajectory(${steps}).mse, vamp.trajectory(${steps}).mse`,
  ];
  const command = [
    `${evolve} --iterations ${steps}`,
    `${evolve} --iterations ${steps} --algorithm vamp --matrix orthogonal`,
  ];
  return { python: python.join("\n"), command: command.join("\n") };
}
