// Ties the state to the page: the fields, the numbers, the pointer, the keys and the address.
const byId = (id) => document.getElementById(id);
const all = (selector) => [...document.querySelectorAll(selector)];
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const onMap = (value) => Number(clamp(value, 0.001, 0.999).toFixed(3));

let state, map, addressTimer;

function showNumber(output, value) {
  const isCount = output.dataset.quantity.endsWith("iterations");
  if (typeof value === "number") output.dataset.value = value;
  else delete output.dataset.value;
  if (value === undefined) output.value = "none";
  else if (value === null) output.value = `over ${MOST_ITERATIONS}`;
  else output.value = isCount && value === Infinity ? "never" : pretty(value, 6);
}

/** A heading and a sentence on what becomes of the error. */
function verdict({ numbers: { final_mse: final, rho_se, contraction }, noiseless }) {
  const error = pretty(final, 3), mistuned = state.rho < rho_se && noiseless > 1;
  const cure = mistuned ? " The optimal threshold would do better." : "";
  if (final === Infinity) {
    return ["bad", "The error diverges.", `The threshold lets too much noise through.${cure}`];
  }
  if (state.noise_variance && noiseless < 1) {
    const gain = pretty(final / state.noise_variance, 3);
    const sentence = `It settles at ${error}, which is ${gain} times the noise variance.`;
    return ["good", "Only the noise leaves an error.", sentence];
  }
  if (final > 0) {
    const where = mistuned ? "The point is below the transition, but" : "Above the transition,";
    return ["bad", "An error remains.", `${where} AMP stalls at an MSE of ${error}.${cure}`];
  }
  const factor = pretty(contraction, contraction > 0.99 ? 6 : 3);
  return ["good", "Exact recovery.", `Each iteration of AMP multiplies the error by at most ${factor}.`];
}

function swingNote(ends) {
  if (!ends) return "";
  const [low, high] = ends.map((mse) => pretty(mse, 3));
  return ` VAMP does not settle: its error keeps swinging between ${low} and ${high}.`;
}

function showFields({ threshold_sd: z }, typedIn) {
  const policy = typeof state.lam === "number" ? "fixed" : state.lam;
  const values = { ...state, policy, threshold_sd: z };
  for (const input of all("input")) {
    const value = values[input.name];
    if (input.type === "radio") input.checked = input.value === value;
    else if (input === typedIn) continue;
    else if (value === null || value === undefined) input.value = "";
    else if (input.type === "range") input.value = "root" in input.dataset ? Math.sqrt(value) : value;
    else input.value = FIELDS[input.name] === COUNT ? value : Number(value.toPrecision(6));
  }
  byId("threshold").disabled = z === undefined;
}

function render(typedIn) {
  const result = evaluate(state), steps = horizon(result), { numbers } = result;
  showFields(numbers, typedIn);
  for (const output of all("output")) {
    const { quantity, t } = output.dataset;
    const path = quantity === "mse" ? result.amp : result.vamp;
    showNumber(output, t ? path[t] : numbers[quantity]);
  }
  const [kind, heading, sentence] = verdict(result);
  byId("verdict").className = kind;
  byId("verdict").firstElementChild.textContent = heading;
  byId("verdict").lastElementChild.textContent = sentence + swingNote(result.vampSwing);
  byId("fixed-points").textContent = result.fixedPoints
    .map(({ mse, stable }) => `${pretty(mse)} (${stable ? "stable" : "unstable"})`)
    .join(" and ") || "none";
  byId("needed").hidden = !numbers.asymptotic_measurements;
  byId("noise-note").hidden = !state.noise_variance;
  for (const [id, text] of Object.entries(recipes(state, steps))) byId(id).textContent = text;
  // Measured after the text has taken its room, and together, so that the page is laid out once.
  const frames = ["map", "cobweb", "errors"].map(byId).map((svg) => {
    const { width, height } = svg.getBoundingClientRect();
    return { svg, width, height };
  });
  map = drawMap(frames[0], state);
  drawCobweb(frames[1], result);
  drawErrors(frames[2], result, steps);
}

function show({ state: next, messages }, typedIn) {
  state = next;
  byId("message").textContent = messages.slice(0, 4).join(" ");
  render(typedIn);
}

/** Browsers limit how often the address may change, so in a drag it waits for a pause. */
function set(changes, { continuous = false, typedIn } = {}) {
  show(changed(state, Object.entries(changes)), typedIn);
  const write = () => history.replaceState(null, "", toAddress(state));
  clearTimeout(addressTimer);
  if (continuous) addressTimer = setTimeout(write, 200);
  else write();
}

function onField({ type, target: input }) {
  const { name, value } = input, isSlider = input.type === "range";
  const continuous = isSlider && type === "input";
  if (name === "policy") {
    const z = clamp(thresholdOf(state, state.delta, state.delta * state.rho), ...THRESHOLDS);
    set(value === "fixed" ? { threshold_sd: z.toPrecision(3) } : { lam: value });
  } else if (isSlider) {
    set({ [name]: "root" in input.dataset ? (value ** 2).toPrecision(2) : value }, { continuous });
  } else if (type === "change") {
    set({ [name]: value });
  } else if (input.type === "text") {
    // Text that is half typed is no mistake yet.
    if (!changed(state, [[name, value]]).messages.length) set({ [name]: value }, { typedIn: input });
  }
}

function onPointer(event) {
  const [x, y] = map.pixels(event), continuous = event.type === "pointermove";
  const [delta, rho] = [onMap(x / map.w), onMap(1 - y / map.h)], { N, k } = state;
  // Near the curve of a real case, the point keeps to it.
  const n = N && k ? clamp(Math.round(Math.sqrt((delta * N * k) / rho)), k, N - 1) : 0;
  const isNear = n && Math.hypot(map.x(n / N) - x, map.y(k / n) - y) < 12;
  set(isNear ? { n } : { delta, rho }, { continuous });
}

function onKey(event) {
  const moves = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowDown: [0, -1], ArrowUp: [0, 1] };
  if (!moves[event.key] || event.altKey || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  const [dx, dy] = moves[event.key].map((sign) => sign * (event.shiftKey ? 0.001 : 0.01));
  const changes = dx ? { delta: onMap(state.delta + dx) } : { rho: onMap(state.rho + dy) };
  set(changes, { continuous: event.repeat });
}

function readAddress() {
  clearTimeout(addressTimer);
  show(fromAddress(location.hash));
}

document.body.classList.toggle("framed", window !== top);
for (let t = 0; t <= TABLE_ROWS; t++) {
  const row = byId("row").content.cloneNode(true);
  row.querySelector("th").textContent = t;
  for (const output of row.querySelectorAll("output")) output.dataset.t = t;
  byId("row").before(row);
}
// An <output> would otherwise be read aloud at every move. The verdict speaks for them all.
for (const output of all("output")) output.setAttribute("aria-live", "off");
for (const type of ["input", "change"]) document.addEventListener(type, onField);
byId("map").addEventListener("keydown", onKey);
byId("map").addEventListener("pointerdown", (event) => {
  if (event.button) return;
  byId("map").setPointerCapture(event.pointerId);
  onPointer(event);
});
for (const type of ["pointermove", "pointerup"]) {
  byId("map").addEventListener(type, (e) => byId("map").hasPointerCapture(e.pointerId) && onPointer(e));
}
for (const button of all("[data-copy]")) {
  button.addEventListener("click", () => {
    const code = byId(button.dataset.copy);
    getSelection().selectAllChildren(code); // all that a browser without a clipboard can do
    navigator.clipboard?.writeText(code.textContent).catch(() => {});
  });
}
addEventListener("hashchange", readAddress);
addEventListener("resize", () => render(document.activeElement));
readAddress();
