// Charts. Each has a table of its figures, and patterns or dashes beside its colours.
const COLOURS = ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#7a7a7a", "#b8a600"];
const PATTERNS = ["", "/", ".", "\\", "x", "-", "|"];
const colour = (n) => COLOURS[n % COLOURS.length];
const distinct = (items) => [...new Set(items)];
const amount = (text) => Number(text.replaceAll(",", ""));
const figure = (value) => value?.toLocaleString("en", { maximumFractionDigits: 6 }) ?? "";
// Plotly reads tags in a label, and fills in whatever follows a percent sign in braces.
const literal = (text) => text.replace(/[&<>%]/g, (mark) => `&#${mark.charCodeAt(0)};`);
const actors = distinct(data.frames.flatMap((f) => [...f.payments, ...f.exposures].flatMap((l) => l.slice(0, 2))));

function draw(id, traces, layout, figures) {
  const font = { family: "system-ui, sans-serif", size: 0.9 * parseFloat(getComputedStyle(document.body).fontSize), color: "#17202a" };
  const legend = { orientation: "h", x: 0, y: 1.02, yanchor: "bottom" };
  const common = { font, legend, margin: { l: 10, r: 10, t: 15, b: 15 }, dragmode: false };
  Plotly.react(id, traces, { ...common, ...layout }, { responsive: true, displayModeBar: false });
  byId(`${id}-table`).replaceChildren(figures);
}

function axes(periods, unit) {
  const dtick = periods.length < 12 && periods.at(-1) - periods[0] < 12 ? 1 : undefined;
  return {
    xaxis: { title: { text: "period" }, automargin: true, dtick, tickformat: "d", zeroline: false, showgrid: false },
    yaxis: { title: { text: literal(unit) }, automargin: true, exponentformat: "B" },
  };
}

// `ours` and `theirs` are each a pair of periods and values.
function drawLine(id, name, unit, ours, theirs) {
  const trace = ([x, y], label, line) => ({ x, y, name: label, line, mode: x.length < 20 ? "lines+markers" : "lines" });
  const traces = [trace(ours, "this run", { color: colour(0), width: 3 })];
  if (theirs) traces.push(trace(theirs, "baseline", { color: "#17202a", dash: "dash" }));
  const base = new Map(theirs?.[0].map((period, n) => [period, theirs[1][n]]));
  const rows = ours[0].map((period, n) => [period, figure(ours[1][n]), ...(theirs ? [figure(base.get(period))] : [])]);
  draw(id, traces, { ...axes(ours[0], unit), hovermode: "x" }, table(["Period", name, ...(theirs ? ["baseline"] : [])], rows));
}

function drawMoney() {
  const compared = data.frames.filter((frame) => frame.baseline);
  const theirs = compared.length ? [compared.map((f) => f.period), compared.map((f) => f.baseline.money)] : null;
  const ours = [data.frames.map((f) => f.period), data.frames.map((f) => f.money)];
  drawLine("money", "money", `money, ${data.unit}`, ours, theirs);
}

function drawBars(id) {
  const names = distinct(data.frames.flatMap((frame) => frame[id].map(([name]) => name)));
  const value = (frame, name) => new Map(frame[id]).get(name) ?? 0;
  const x = data.frames.map((frame) => frame.period);
  const traces = names.map((name, n) => ({
    type: "bar",
    name: literal(name),
    x,
    y: data.frames.map((frame) => value(frame, name)),
    marker: { color: colour(n), pattern: { shape: PATTERNS[n % PATTERNS.length], fillmode: "overlay", solidity: 0.2 } },
  }));
  const rows = data.frames.map((frame) => [frame.label, ...names.map((name) => figure(value(frame, name)))]);
  draw(id, traces, { ...axes(x, data.unit), barmode: "relative", showlegend: true }, table(["", ...names], rows));
}

function drawSeries(select) {
  const name = data.names[select.value];
  const theirs = data.baseline && Object.hasOwn(data.baseline, name) ? [data.baseline.period, data.baseline[name]] : null;
  drawLine(select.dataset.chart, name, "", [data.series.period, data.series[name]], theirs);
}

function blank(text) {
  const annotations = [{ text, showarrow: false, xref: "paper", yref: "paper", x: 0.5, y: 0.5 }];
  return { xaxis: { visible: false }, yaxis: { visible: false }, annotations };
}

function drawSankey({ payments, label }) {
  const figures = table(["Payer", "Payee", data.unit], payments, 2);
  if (!payments.length) return draw("sankey", [], blank(`Nobody paid in ${label}.`), figures);
  const [payers, payees] = [0, 1].map((end) => distinct(payments.map((link) => link[end])));
  const names = [...payers, ...payees];
  const link = {
    source: payments.map(([payer]) => payers.indexOf(payer)),
    target: payments.map(([, payee]) => payers.length + payees.indexOf(payee)),
    value: payments.map((each) => amount(each[2])),
    color: payments.map(([payer]) => `${colour(actors.indexOf(payer))}55`),
  };
  const node = { label: names.map(literal), color: names.map((name) => colour(actors.indexOf(name))), pad: 22 };
  draw("sankey", [{ type: "sankey", arrangement: "fixed", valueformat: ",.2f", node, link }], {}, figures);
}

function drawNetwork({ exposures, label }) {
  const figures = table(["Holder", "Issuer", data.unit], exposures, 2);
  if (!exposures.length) return draw("network", [], blank(`Nobody owes anything after ${label}.`), figures);
  const angle = (name) => (2 * Math.PI * actors.indexOf(name)) / actors.length;
  const [x, y] = [Math.sin, Math.cos].map((f) => (name) => f(angle(name)));
  const links = exposures.filter(([holder, issuer]) => holder !== issuer);
  const most = Math.max(...links.map((link) => amount(link[2])));
  const annotations = links.map(([from, to, text]) => {
    // Each arrow keeps to its right, so that claims both ways can be seen.
    const [dx, dy] = [x(to) - x(from), y(to) - y(from)];
    const [sx, sy] = [dy, -dx].map((side) => (0.035 * side) / Math.hypot(dx, dy));
    const ends = { ax: x(from) + sx, ay: y(from) + sy, x: x(to) + sx, y: y(to) + sy, axref: "x", ayref: "y" };
    const arrowwidth = 1.5 + 6 * Math.sqrt(amount(text) / most);
    const arrowcolor = colour(actors.indexOf(from));
    return { ...ends, text: "", arrowwidth, arrowcolor, arrowhead: 2, arrowsize: 0.8, standoff: 16, startstandoff: 16 };
  });
  const nodes = {
    x: actors.map(x),
    y: actors.map(y),
    text: actors.map(literal),
    textposition: actors.map((name) => (y(name) > -0.01 ? "top center" : "bottom center")),
    marker: { size: 26, color: actors.map((_, n) => colour(n)) },
    mode: "markers+text",
    hoverinfo: "text",
    cliponaxis: false,
  };
  const xaxis = { visible: false, range: [-1.5, 1.5] };
  draw("network", [nodes], { xaxis, yaxis: { visible: false, range: [-1.25, 1.25] }, annotations }, figures);
}
