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
// A sector or a party has one colour in every chart.
const coloured = distinct([...actors, ...data.frames.flatMap((frame) => frame.lending.map(([name]) => name))]);
const colourOf = (name) => (coloured.includes(name) ? colour(coloured.indexOf(name)) : "#4a5560");
const fontSize = 0.9 * parseFloat(getComputedStyle(document.body).fontSize);
const short = (value) => value.toLocaleString("en", { notation: "compact", maximumSignificantDigits: 4 });

// A sentence stands in for a chart with nothing in it.
function blank(id, text) {
  Object.assign(byId(`${id}-blank`), { hidden: !text, textContent: text });
}

function draw(id, traces, layout, figures) {
  const font = { family: "system-ui, sans-serif", size: fontSize, color: "#17202a" };
  const legend = { orientation: "h", x: 0, y: 1.02, yanchor: "bottom" };
  const common = { font, legend, margin: { l: 10, r: 10, t: 15, b: 15 }, dragmode: false };
  blank(id, "");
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
  const layout = { ...axes(ours[0], unit), hovermode: "x" };
  if (id === "money" || distinct(ours[1]).length === 1) layout.yaxis.rangemode = "tozero";
  draw(id, traces, layout, table(["Period", name, ...(theirs ? ["baseline"] : [])], rows));
}

function drawMoney() {
  const compared = data.frames.filter((frame) => frame.baseline);
  const theirs = compared.length ? [compared.map((f) => f.period), compared.map((f) => f.baseline.money)] : null;
  const ours = [data.frames.map((f) => f.period), data.frames.map((f) => f.money)];
  drawLine("money", "money", `money, ${data.unit}`, ours, theirs);
}

function drawBars(id, ifNone) {
  const names = distinct(data.frames.flatMap((frame) => frame[id].map(([name]) => name)));
  const value = (frame, name) => new Map(frame[id]).get(name) ?? 0;
  if (!data.frames.some((frame) => frame[id].some(([, each]) => each))) return blank(id, ifNone);
  const x = data.frames.map((frame) => frame.period);
  const traces = names.map((name, n) => ({
    type: "bar",
    name: literal(name),
    x,
    y: data.frames.map((frame) => value(frame, name)),
    marker: { color: id === "lending" ? colourOf(name) : colour(n), pattern: { shape: PATTERNS[n % PATTERNS.length], fillmode: "overlay", solidity: 0.2 } },
  }));
  const rows = data.frames.map((frame) => [frame.label, ...names.map((name) => figure(value(frame, name)))]);
  draw(id, traces, { ...axes(x, data.unit), barmode: "relative", showlegend: true }, table(["", ...names], rows));
}

function drawSeries(select) {
  const name = data.names[select.value];
  const theirs = data.baseline && Object.hasOwn(data.baseline, name) ? [data.baseline.period, data.baseline[name]] : null;
  drawLine(select.dataset.chart, name, "", [data.series.period, data.series[name]], theirs);
}

// A link has two ends, an amount and the party that colours it. An end is a column and a name.
function paymentLinks({ payments }) {
  const links = payments.map(([payer, payee, text]) => [[0, payer], [2, payee], amount(text), payer]);
  return [links, table(["Payer", "Payee", data.unit], payments, 2)];
}

// A model's books have flows and no payments. Each row of its matrix is a node in the middle.
function flowLinks({ matrices: { transactions } }) {
  const links = [];
  transactions.rows.forEach(([label, ...cells], row) => {
    if (label === "saving" || transactions.sums.includes(row)) return;
    transactions.columns.forEach(([group], column) => {
      const value = amount(cells[column]);
      if (value < 0) links.push([[0, group], [1, label], -value, group]);
      if (value > 0) links.push([[1, label], [2, group], value, group]);
    });
  });
  return [links, table(["From", "To", data.unit], links.map(([a, b, value]) => [a[1], b[1], figure(value)]), 2)];
}

function drawSankey(frame) {
  const [links, figures] = (data.frames.some((each) => each.payments.length) ? paymentLinks : flowLinks)(frame);
  if (!links.length) return blank("sankey", `Nobody paid anybody in ${frame.label}.`);
  const ends = [...new Map(links.flatMap(([a, b]) => [a, b]).map((end) => [String(end), end])).values()];
  const place = (end) => ends.findIndex((each) => String(each) === String(end));
  const link = {
    source: links.map(([from]) => place(from)),
    target: links.map(([, to]) => place(to)),
    value: links.map(([, , value]) => value),
    color: links.map(([, , , party]) => `${colourOf(party)}55`),
  };
  const through = (side, n) => link.value.reduce((sum, value, at) => sum + (side[at] === n ? value : 0), 0);
  const label = ends.map(([, name], n) => `${literal(name)}: ${short(through(link.source, n) || through(link.target, n))}`);
  const node = { label, color: ends.map(([, name]) => colourOf(name)), pad: 22 };
  const tallest = Math.max(...[0, 1, 2].map((column) => ends.filter(([each]) => each === column).length));
  const height = Math.min(5 + 5.5 * tallest, 20 + 1.8 * tallest) * fontSize;
  byId("sankey").style.height = `${height}px`;
  draw("sankey", [{ type: "sankey", arrangement: "fixed", valueformat: ",.2f", node, link }], { height }, figures);
}

function drawNetwork({ exposures, label }) {
  const figures = table(["Holder", "Issuer", data.unit], exposures, 2);
  if (!exposures.length) return blank("network", `Nobody owes anything after ${label}.`);
  const isNarrow = innerWidth < 600;
  const angle = (name) => (2 * Math.PI * actors.indexOf(name)) / actors.length;
  const [x, y] = [Math.sin, Math.cos].map((f) => (name) => f(angle(name)));
  const links = exposures.filter(([holder, issuer]) => holder !== issuer);
  const most = Math.max(...links.map((link) => amount(link[2])));
  const annotations = links.map(([from, to, text]) => {
    // Each arrow keeps to its right, so that claims both ways can be seen.
    const [dx, dy] = [x(to) - x(from), y(to) - y(from)];
    const [sx, sy] = [dy, -dx].map((side) => (0.035 * side) / Math.hypot(dx, dy));
    const ends = { ax: x(from) + sx, ay: y(from) + sy, x: x(to) + sx, y: y(to) + sy, axref: "x", ayref: "y" };
    const arrowwidth = 1.5 + (isNarrow ? 3 : 6) * Math.sqrt(amount(text) / most);
    const arrowcolor = colourOf(from);
    return { ...ends, text: "", arrowwidth, arrowcolor, arrowhead: 2, arrowsize: 0.8, standoff: 16, startstandoff: 16 };
  });
  // Labels stand outside the ring, where no arrow runs.
  const lines = actors.map((name) => (isNarrow ? name.split(" ") : [name]));
  const side = (value, high, middle, low) => (value > 0.3 ? high : value < -0.3 ? low : middle);
  const nodes = {
    x: actors.map(x),
    y: actors.map(y),
    text: lines.map((each) => each.map(literal).join("<br>")),
    textposition: actors.map((name) => `${side(y(name), "top", "middle", "bottom")} ${side(x(name), "right", "center", "left")}`),
    marker: { size: 26, color: actors.map(colourOf) },
    mode: "markers+text",
    hoverinfo: "text",
    cliponaxis: false,
  };
  const width = Math.min(0.6 * fontSize * Math.max(...lines.flat().map((line) => line.length)), innerWidth / 4);
  const height = 1.4 * fontSize * Math.max(...lines.map((each) => each.length));
  const [margin, axis] = [{ l: width, r: width, t: height, b: height }, { visible: false, range: [-1.12, 1.12] }];
  draw("network", [nodes], { xaxis: { ...axis }, yaxis: { ...axis }, margin, annotations }, figures);
}
