// A sweep's charts. The first parameter runs along the box plots, and the others tell groups apart.
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const [across, ...others] = data.vary.map(([name]) => name);
const values = data.vary[0]?.[1] ?? [""];
const groupSize = data.settings.length / values.length;
// Plotly reads tags in a label, and fills in whatever follows a percent sign in braces.
const literal = (text) => text.replace(/[&<>%]/g, (mark) => `&#${mark.charCodeAt(0)};`);
const RAMP = [[8, 48, 107], [0, 114, 178], [0, 158, 115], [230, 159, 0], [190, 70, 0]];
const SYMBOLS = ["circle", "square", "diamond", "triangle-up", "star"];
const DASHES = ["solid", "dash", "dot", "dashdot", "longdash"];

// From blue to orange, in the order of the first parameter's values.
function colour(setting, alpha = 1) {
  const place = (Math.floor(setting / groupSize) / Math.max(values.length - 1, 1)) * (RAMP.length - 1);
  const low = Math.min(Math.floor(place), RAMP.length - 2);
  return `rgba(${RAMP[low].map((part, n) => Math.round(part + (RAMP[low + 1][n] - part) * (place - low)))},${alpha})`;
}

function draw(element, traces, layout, isSmall = false) {
  const size = (isSmall ? 0.72 : 0.85) * parseFloat(getComputedStyle(document.body).fontSize);
  const font = { family: "system-ui, sans-serif", size, color: "#17202a" };
  const legend = { orientation: "h", x: 0, y: 1.02, yanchor: "bottom" };
  const common = { font, legend, margin: { l: 10, r: 10, t: 10, b: 10 }, dragmode: false };
  Plotly.react(element, traces, { ...common, ...layout }, { responsive: true, displayModeBar: false });
}

const axis = (title, more) => ({ title: { text: literal(title), standoff: 8 }, automargin: true, exponentformat: "B", zerolinecolor: "#9aa4ad", ...more });
const periodAxis = () => axis("period", { showgrid: false, zeroline: false, tickformat: "d", dtick: data.periods.at(-1) - data.periods[0] < 12 ? 1 : undefined });

// A gap is left between the groups of a grid.
const position = (setting) => setting + (groupSize > 1 ? 0.6 * Math.floor(setting / groupSize) : 0);

function settingAxis(isSmall) {
  const common = { showgrid: false, zeroline: false, range: [-0.6, position(data.settings.length - 1) + 0.6] };
  if (groupSize > 1 && !isSmall && data.settings.length <= 24) {
    const ticktext = data.settings.map((setting) => setting.values.map(literal).join("<br>"));
    const title = `${across} (top row), ${others.join(", ")}`;
    return axis(title, { ...common, tickvals: data.settings.map((_, n) => position(n)), ticktext, tickangle: 0 });
  }
  const step = Math.ceil(values.length / (isSmall ? 8 : 16));
  const ticks = values.map((value, n) => [position(n * groupSize) + (groupSize - 1) / 2, literal(value)]).filter((_, n) => n % step === 0);
  const title = groupSize > 1 ? `${across}, then ${others.join(", ")}` : across ?? "";
  return axis(title, { ...common, tickvals: ticks.map((tick) => tick[0]), ticktext: ticks.map((tick) => tick[1]) });
}

function drawBoxes(element, series, isSmall) {
  const boxes = [];
  const isCrowded = isSmall && data.hasSpread && data.settings.flatMap((setting) => setting.seeds).length > 60;
  const points = { x: [], y: [], text: [], mode: "markers", hovertemplate: "%{text}: %{y}<extra></extra>" };
  points.marker = { color: [], symbol: [], size: [], opacity: 1, line: { width: 0 } };
  data.settings.forEach((setting, n) => {
    const means = setting.means[series];
    const line = { color: colour(n), width: 1.5 };
    // A box's own outliers are unseen where every run has a point, but they end its whiskers.
    const marker = { color: colour(n), size: 3, opacity: isCrowded ? 1 : 0 };
    const box = { type: "box", x0: position(n), y: means, width: 0.6, line, fillcolor: colour(n, 0.15), boxpoints: "outliers", marker, hoverinfo: "skip" };
    if (data.hasSpread && means.some((mean) => mean !== null)) boxes.push(box);
    means.forEach((mean, run) => {
      const early = setting.early[run];
      if (isCrowded && early === null) return;
      points.x.push(position(n) + (data.hasSpread ? 0.36 * ((run + 0.5) / means.length - 0.5) : 0));
      points.y.push(mean);
      points.text.push(`${literal(setting.label)}, seed ${setting.seeds[run]}${early === null ? "" : `, ended after ${early} periods`}`);
      points.marker.color.push(early === null ? colour(n, data.hasSpread ? 0.6 : 1) : "#17202a");
      points.marker.size.push((data.hasSpread && early === null ? 6 : 9) - 2 * isSmall);
      points.marker.symbol.push(early === null ? SYMBOLS[(n % groupSize) % SYMBOLS.length] : "x");
    });
  });
  const yaxis = axis(isSmall ? "" : data.series[series]);
  draw(element, [...boxes, points], { xaxis: settingAxis(isSmall), yaxis, showlegend: false, hovermode: "closest" }, isSmall);
}

function path(setting, y, width, more) {
  const line = { color: colour(setting), width, dash: DASHES[(setting % groupSize) % DASHES.length], ...more };
  return { x: data.periods, y, name: literal(data.settings[setting].label), line, mode: data.periods.length < 3 ? "lines+markers" : "lines" };
}

// Periods with no value are cut out, since Plotly would fill across them.
function band(setting, series) {
  const [, low, high] = data.settings[setting].bands[series];
  const stretches = [[]];
  low.forEach((value, n) => (value === null || high[n] === null ? stretches.push([]) : stretches.at(-1).push(n)));
  const outline = (up, down) => stretches.filter((s) => s.length).flatMap((s) => [...s.map((n) => up[n]), ...s.map((n) => down[n]).reverse(), null]);
  const fillcolor = colour(setting, 0.2);
  return { x: outline(data.periods, data.periods), y: outline(high, low), fill: "toself", fillcolor, mode: "none", hoverinfo: "skip", showlegend: false };
}

function drawBands(series) {
  const chosen = !data.hasSpread ? [] : byId("first") ? [...new Set([+byId("first").value, +byId("second").value])] : [0];
  const isFew = data.settings.length <= 12;
  const lines = data.settings.map((setting, n) => {
    const isChosen = chosen.includes(n);
    const isNamed = isFew || isChosen || n === 0 || n === data.settings.length - 1;
    return { ...path(n, setting.bands[series][0], isChosen ? 2.5 : data.hasSpread ? 1 : 2), showlegend: isNamed };
  });
  const [x0, x1] = data.burnIn;
  const shapes = x1 > x0 ? [{ type: "rect", x0, x1, yref: "paper", y0: 0, y1: 1, fillcolor: "rgba(120,130,140,0.13)", line: { width: 0 }, layer: "below" }] : [];
  const layout = { xaxis: periodAxis(), yaxis: axis(data.series[series]), shapes, showlegend: data.settings.length > 1, hovermode: isFew ? "x unified" : "closest" };
  draw("bands", [...chosen.map((n) => band(n, series)), ...lines], layout);
}

function drawGoing() {
  const lines = data.settings.map((setting, n) => path(n, setting.going, 2, { shape: "vh" }));
  const most = Math.max(...data.settings.map((setting) => setting.seeds.length));
  const yaxis = axis("runs", { range: [0, most * 1.08], dtick: Math.ceil(most / 4) });
  draw("going", lines, { xaxis: periodAxis(), yaxis, showlegend: data.settings.length > 1 && data.settings.length <= 12, hovermode: "x unified" });
}

function show() {
  drawBoxes("boxes", +byId("series").value, false);
  drawBands(+byId("series").value);
}

// One at a time, so that the page answers while they are drawn.
function drawOverview(series = 0) {
  const chart = byId("overview").children[series]?.lastElementChild;
  if (!chart) return;
  drawBoxes(chart, series, true);
  setTimeout(() => drawOverview(series + 1));
}

for (const select of document.querySelectorAll("select")) select.onchange = show;
for (const button of document.querySelectorAll("button.link")) {
  button.onclick = () => {
    byId("series").value = button.value;
    show();
    byId("detailed").scrollIntoView();
  };
}
show();
if (byId("going")) drawGoing();
drawOverview();
