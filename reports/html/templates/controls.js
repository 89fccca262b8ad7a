// The slider, the choice of matrix and cell, and the steps.
const view = { name: "balance-sheet", cell: null };
const currentFrame = () => data.frames[byId("period").value];
const cellAt = (row, column) => byId("matrix").querySelector(`[data-row="${row}"][data-column="${column}"]`);
const placeOf = (button) => [Number(button.dataset.row), Number(button.dataset.column)];
const isDifference = () => byId("difference")?.checked && currentFrame().differences;
const currentMatrix = () => currentFrame()[isDifference() ? "differences" : "matrices"][view.name];

function showMatrix() {
  const matrix = currentMatrix();
  for (const tab of byId("tabs").children) tab.setAttribute("aria-pressed", tab.value === view.name);
  if (byId("difference")) byId("difference").disabled = !currentFrame().differences;
  byId("matrix-title").textContent = `${matrix.title}${isDifference() ? ", less the baseline" : ""} (${data.unit})`;
  byId("matrix").replaceChildren(matrixTable(matrix));
  showDetail();
}

// The chosen cell is kept by its labels, because rows come and go between periods.
function showDetail() {
  const matrix = currentMatrix();
  const row = matrix.rows.findIndex(([label]) => label === view.cell?.row);
  const column = [...matrix.columns, "total"].findIndex((each) => String(each) === view.cell?.column);
  byId("matrix").querySelector("[aria-pressed]")?.removeAttribute("aria-pressed");
  if (row < 0 || column < 0) {
    const help = "Choose a cell to see the rules and transactions behind it: click, or use the arrow keys and Enter.";
    return byId("detail").replaceChildren(element("p", { className: "aside" }, help));
  }
  cellAt(row, column).setAttribute("aria-pressed", true);
  byId("detail").replaceChildren(...detailOf(currentFrame(), view.name, matrix, row, column));
}

function chooseCell({ target }) {
  if (!target.dataset.row) return;
  const [[row, column], matrix] = [placeOf(target), currentMatrix()];
  view.cell = { row: matrix.rows[row][0], column: String(matrix.columns[column] ?? "total") };
  showDetail();
  byId("detail").scrollIntoView({ block: "nearest" });
}

function moveInMatrix(event) {
  const move = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] }[event.key];
  const next = move && cellAt(...placeOf(event.target).map((place, n) => place + move[n]));
  if (!next) return;
  event.preventDefault();
  for (const button of byId("matrix").querySelectorAll("button")) button.tabIndex = button === next ? 0 : -1;
  next.focus();
}

function showPeriod() {
  const frame = currentFrame();
  byId("period-label").textContent = capital(frame.label);
  byId("period").setAttribute("aria-valuetext", frame.label);
  showMatrix();
  drawSankey(frame);
  drawNetwork(frame);
}

if (data.frames.length) {
  byId("period").value = Math.max(data.frames.findLastIndex((frame) => Object.keys(frame.details).length), 0);
  byId("period").oninput = showPeriod;
  byId("matrix").onclick = chooseCell;
  byId("matrix").onkeydown = moveInMatrix;
  byId("difference")?.addEventListener("change", showMatrix);
  for (const tab of byId("tabs").children) {
    tab.onclick = () => {
      view.name = tab.value;
      showMatrix();
    };
  }
  showPeriod();
  drawMoney();
  drawBars("counterparts", "Nothing changed the stock of money.");
  drawBars("lending", "Every sector's net lending was zero in every period.");
}

for (const select of document.querySelectorAll("select[data-chart]")) {
  select.onchange = () => drawSeries(select);
  drawSeries(select);
}

const steps = [...document.querySelectorAll(".shown-step")];
function showStep(move) {
  const at = Math.min(Math.max(steps.findIndex((step) => !step.hidden) + move, 0), steps.length - 1);
  steps.forEach((step, n) => (step.hidden = n !== at));
  const period = Number(steps[at].dataset.period);
  byId("step-label").textContent = `Step ${at + 1} of ${steps.length}, period ${period}`;
  byId("back").setAttribute("aria-disabled", at === 0);
  byId("next").setAttribute("aria-disabled", at === steps.length - 1);
  // The matrices and diagrams follow the story.
  if (move && data.frames.length) {
    byId("period").value = data.frames.findIndex((frame) => frame.period >= period);
    showPeriod();
  }
}

if (steps.length) {
  byId("back").onclick = () => showStep(-1);
  byId("next").onclick = () => showStep(1);
  byId("steps").onkeydown = ({ key, target }) => {
    if (target.tagName === "BUTTON") showStep({ ArrowLeft: -1, ArrowRight: 1 }[key] ?? 0);
  };
  showStep(0);
}
