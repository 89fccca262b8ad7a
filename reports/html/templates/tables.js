// Tables. Names only ever go into the page as text nodes.
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const capital = (text) => text[0].toUpperCase() + text.slice(1);
const OF_STOCKS = ["balance-sheet", "who-to-whom"];

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

// The first `words` columns hold words, and the others figures.
function table(headings, rows, words = 1) {
  const line = (tag, cells) =>
    element("tr", {}, ...cells.map((c, n) => element(tag, { className: n < words ? "words" : "" }, c)));
  const body = element("tbody", {}, ...rows.map((row) => line("td", row)));
  return element("table", {}, element("thead", {}, line("th", headings)), body);
}

function matrixHead(columns) {
  const head = element("thead", {});
  const isSplit = columns.some(([, part]) => part);
  const groups = columns.filter(([, part]) => part !== "capital");
  const top = groups.map(([group, part]) => element("th", { scope: "col", colSpan: part ? 2 : 1 }, group));
  head.append(element("tr", {}, element("td", {}), ...top));
  const parts = columns.map(([, part]) => element("th", { scope: "col", className: "aside" }, part));
  if (isSplit) head.append(element("tr", {}, element("td", {}), ...parts));
  return head;
}

function matrixTable(matrix) {
  const rows = matrix.rows.map(([label, ...cells], row) => {
    const isSum = matrix.sums.includes(row);
    const figures = cells.map((text, column) => {
      const shown = text || (isSum || column === cells.length - 1 ? "0" : "·");
      const button = element("button", { type: "button", tabIndex: row || column ? -1 : 0 }, shown);
      Object.assign(button.dataset, { row, column });
      return element("td", {}, button);
    });
    return element("tr", { className: isSum ? "sum" : "" }, element("th", { scope: "row" }, label), ...figures);
  });
  return element("table", {}, matrixHead([...matrix.columns, ["total", ""]]), element("tbody", {}, ...rows));
}

function detailOf(frame, name, matrix, row, column) {
  const [label, ...cells] = matrix.rows[row];
  const [group, part] = matrix.columns[column] ?? ["total", ""];
  const title = element("h3", {}, `${label}, ${group}${part && ` (${part})`}: ${cells[column] || 0}`);
  const say = (text) => element("p", { className: "aside" }, text);
  if (matrix !== frame.matrices[name]) return [title, say("This is the run less its baseline.")];
  if (column === matrix.columns.length) return [title, say("This is the sum of its row.")];
  if (matrix.sums.includes(row)) return [title, say("This is the sum of the rows above.")];
  if (label.startsWith("opening ")) return [title, say("This is the stock that was brought forward.")];
  const rates = data.is_converted ? [say("Changes in exchange rates are not postings, and are not listed.")] : [];
  const found = frame.details[`${name} ${row} ${column}`];
  if (!found) return [title, say(`Nothing was posted here in ${frame.label}.`), ...rates];
  const [rules, largest] = found.map((rows) => rows.map((each) => each.map((n) => data.texts[n])));
  const isStock = OF_STOCKS.includes(name) || label.startsWith("closing ");
  const box = (id, content) => element("div", { id, className: "scroll", tabIndex: 0 }, content);
  return [
    title,
    say(`The rules and the largest transactions that ${isStock ? "moved this stock" : "make this figure"} in ${frame.label}:`),
    element(
      "div",
      {},
      box("rules", table(["Rule", "Sum"], rules)),
      box("largest", table(["Period", "Rule", "Party", "With", "Memo", "Amount"], largest, 5)),
    ),
    ...rates,
  ];
}
