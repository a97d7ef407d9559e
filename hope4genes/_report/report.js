// The table of samples and each sample's evidence. Users' text enters the page only as text nodes.
"use strict";

const PAGE_SIZE = 15;
const MOST_PRINTED = 2000;
const PAPER_WIDTH = 700; // of A4 inside its margins, in pixels
const NO_CLASS = "#BBBBBB";
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const colors = new Map(data.colors);
const columns = Object.entries(data.columns).map(([name, values]) => ({
  name,
  values,
  numeric: values.some((value) => typeof value === "number"),
}));
const mainColumns = columns.slice(0, data.mainColumns);
const everyone = data.columns.sample.map((_, row) => row);
const names = data.columns.sample.map((name) => name.toLowerCase());
const collator = new Intl.Collator("en", { numeric: true });
// `order` holds every row, so that a sort keeps the last one's order among its ties.
const view = { order: [...everyone], rows: [], page: 0, column: null, descending: false, selected: null };
const count = (number) => number.toLocaleString("en");

function make(name, properties, ...children) {
  const element = Object.assign(document.createElement(name), properties);
  element.append(...children);
  return element;
}

function formatted(value, name) {
  if (value === null) return "";
  if (name === "n_markers") return value.toLocaleString("en");
  if (name === "p_value" || name === "fdr") {
    if (value < 1e-300) return "< 1e-300";
    return value < 1e-3 ? value.toExponential(1) : value.toPrecision(2);
  }
  return value.toFixed(2).replace("-", "\u2212");
}

const signed = (value, digits) =>
  value === null ? "" : (value < 0 ? "\u2212" : "+") + Math.abs(value).toFixed(digits);
const percent = (share) => share === null ? "" : `${Math.round(100 * share)}%`;
const number = (text) => make("td", { className: "number" }, text);
const words = (...children) => make("td", {}, make("div", { className: "words" }, ...children));

function classCell(name) {
  if (name === null) return make("td", {});
  const chip = make("span", { className: "chip" });
  chip.style.background = colors.get(name) ?? NO_CLASS;
  return words(make("span", { className: "chipped" }, chip, make("span", {}, name)));
}

function cell(column, row) {
  const value = column.values[row];
  if (column.name === "confidence") return number(data.confidence[row]);
  if (column.numeric) return number(formatted(value, column.name));
  if (column.name === "sample") return words(make("button", {}, value));
  if (["prediction", "secondary", "runner_up", "nearest", "label"].includes(column.name)) return classCell(value);
  return words(value ?? "");
}

// All the columns would not fit on paper in a size that can be read.
const shownColumns = () => byId("all-columns").checked && !beforePaper ? columns : mainColumns;

function showRows(start = view.page * PAGE_SIZE, most = PAGE_SIZE) {
  const rows = view.rows.slice(start, start + most);
  const shown = shownColumns();
  // The headings are made anew only if they change, so that a sort keeps the keyboard's focus.
  const headings = byId("calls").tHead.rows[0];
  if (headings.cells.length !== shown.length) headings.replaceChildren(...shown.map(header));
  if (!rows.includes(view.selected)) showEvidence(rows[0] ?? null);
  byId("calls").tBodies[0].replaceChildren(...rows.map((row) => {
    const line = make("tr", {}, ...shown.map((column) => cell(column, row)));
    if (row === view.selected) line.setAttribute("aria-current", "true");
    line.onclick = () => {
      byId("calls").querySelector("[aria-current]")?.removeAttribute("aria-current");
      line.setAttribute("aria-current", "true");
      showEvidence(row);
      byId("evidence").focus({ preventScroll: true });
      byId("evidence").scrollIntoView({ block: "nearest" });
    };
    return line;
  }));
  const span = `${count(start + 1)} to ${count(start + rows.length)} of ${count(view.rows.length)}`;
  const chosen = filters().length ? ` (${filters().join("; ")})` : "";
  byId("count").textContent = (rows.length ? span : "No sample matches") + chosen;
  // A button that is disabled outright would drop the keyboard's focus.
  byId("previous").setAttribute("aria-disabled", view.page === 0);
  byId("next").setAttribute("aria-disabled", start + most >= view.rows.length);
}

function turnPage(step) {
  const page = view.page + step;
  if (page < 0 || page * PAGE_SIZE >= view.rows.length) return;
  view.page = page;
  showRows();
}

function backToRow() {
  byId("calls").querySelector("[aria-current] button")?.focus();
}

// Fills a menu with what the rows hold, and returns its test of a row. `of` lists a value's entries.
function menu(id, values, order, all, of, text = (entry) => entry) {
  const sizes = new Map();
  for (const value of values) for (const entry of of(value)) sizes.set(entry, (sizes.get(entry) ?? 0) + 1);
  const held = order.filter((entry) => sizes.has(entry));
  byId(id).append(new Option(all),
    ...held.map((entry) => new Option(`${text(entry)} (${count(sizes.get(entry))})`)));
  byId(id).hidden = !held.length;
  byId(id).onchange = refresh;
  const chosen = () => held[byId(id).selectedIndex - 1];
  return {
    keeps: (row) => chosen() === undefined || of(values[row]).includes(chosen()),
    words: () => chosen() === undefined ? [] : [`${id}: ${text(chosen()).trim()}`],
  };
}

// The lines are those of the summary, so a parent stands for all that lie below it too.
const NO_CALL = -1;
const linesOf = new Map([[null, [NO_CALL]]]);
data.tallies.forEach(([, , calls], line) => {
  for (const call of calls) linesOf.set(call, [...(linesOf.get(call) ?? []), line]);
});
function lineTitle(line) {
  if (line === NO_CALL) return "No call";
  const [title, depth] = data.tallies[line];
  return "\u2003".repeat(depth) + title;
}
const clusters = data.columns.cluster ?? [];
const menus = [
  menu("class", data.columns.prediction, [...data.tallies.keys(), NO_CALL], "All classes",
    (call) => linesOf.get(call), lineTitle),
  menu("confidence", data.bands, [...data.bandNames.keys()], "Any confidence",
    (band) => [band], (band) => data.bandNames[band]),
  menu("cluster", clusters, [...new Set(clusters)].sort(collator.compare), "All clusters",
    (name) => [name], (name) => String(name ?? "No cluster")),
  menu("flag", data.columns.flag ?? [], ["none", "any flag", ...Object.keys(data.flags)], "All flags",
    (flag) => flag in data.flags ? [flag, "any flag"] : [flag]),
];

function filters() {
  const query = byId("search").value.trim();
  return [...menus.flatMap((own) => own.words()), ...(query ? [`name holds: ${query}`] : [])];
}

// As the package's own files have it: an apostrophe stops a spreadsheet from running a name.
function csvCell(value) {
  if (typeof value !== "string") return value ?? "";
  const runs = /^'*[=@]|^'*[+-](?![0-9.]*$)/.test(value.trimStart());
  return `"${runs ? "'" : ""}${value.replaceAll('"', '""')}"`;
}

function download() {
  const rows = view.rows.map((row) => columns.map((column) => column.values[row]));
  const lines = [columns.map((column) => column.name), ...rows]
    .map((cells) => `${cells.map(csvCell).join(",")}\r\n`);
  // Without the byte-order mark, Excel would not take it for UTF-8.
  const href = URL.createObjectURL(new Blob(["\uFEFF", ...lines], { type: "text/csv" }));
  make("a", { href, download: "calls.csv" }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}

// Paper has no pages to turn, nothing to unfold and no scroll bars.
let beforePaper = null;
function prepareForPaper() {
  if (beforePaper) return;
  beforePaper = { folded: [...document.querySelectorAll("td details:not([open])")], selected: view.selected };
  for (const part of beforePaper.folded) part.open = true;
  showRows(0, MOST_PRINTED);
  if (view.rows.length > MOST_PRINTED) byId("count").append(". The rest are not printed: filter or download them.");
  const tables = [...document.querySelectorAll(".scroll > table")];
  for (const table of tables) table.classList.add("narrowest");
  const widths = tables.map((table) => table.offsetWidth);
  tables.forEach((table, place) => {
    table.classList.remove("narrowest");
    table.style.setProperty("--fit", Math.min(1, PAPER_WIDTH / (1.03 * widths[place])));
  });
}

function restoreScreen() {
  if (!beforePaper) return;
  for (const part of beforePaper.folded) part.open = false;
  showEvidence(beforePaper.selected);
  beforePaper = null;
  showRows();
}

// Missing values go last in either direction.
function compare(a, b) {
  const [x, y] = [view.column.values[a], view.column.values[b]];
  if (x === null || y === null) return (x === null) - (y === null);
  return (view.descending ? -1 : 1) * (view.column.numeric ? x - y : collator.compare(x, y));
}

function refresh() {
  const query = byId("search").value.trim().toLowerCase();
  view.rows = view.order.filter((row) => names[row].includes(query) && menus.every((own) => own.keeps(row)));
  view.page = 0;
  view.filters = filters().join();
  showRows();
}

function header(column) {
  const head = make("th", { className: column.numeric ? "number" : "" },
    make("button", {}, column.name));
  const showOrder = () => head.setAttribute("aria-sort", view.descending ? "descending" : "ascending");
  if (view.column === column) showOrder();
  head.onclick = () => {
    view.descending = view.column === column && !view.descending;
    view.column = column;
    byId("calls").querySelector("[aria-sort]")?.removeAttribute("aria-sort");
    showOrder();
    view.order.sort(compare);
    refresh();
  };
  return head;
}

// A function that draws a bar from zero, on a scale that holds all of `values`.
function bars(values) {
  const [low, high] = [Math.min(0, ...values), Math.max(0, ...values)];
  const width = (length) => `${100 * length / (high - low || 1)}%`;
  return (value, color) => {
    const bar = make("div", {});
    bar.style.left = width(Math.min(0, value) - low);
    bar.style.width = width(Math.abs(value));
    bar.style.background = color ?? NO_CLASS;
    return make("td", { className: "bar" }, make("div", { className: "track" }, bar));
  };
}

// The headings from place `firstNumber` on stand over numbers.
function block(title, headings, firstNumber, rows) {
  const heads = headings.map((text, place) =>
    make("th", { className: place > 0 && text === "" ? "bar" : place >= firstNumber ? "number" : "" }, text));
  const lines = [heads, ...rows].map((cells) => make("tr", {}, ...cells));
  return make("div", { className: "scroll" }, make("h4", {}, title), make("table", {}, ...lines));
}

function classesBlock(row) {
  const leading = data.leading[row];
  if (!leading.length) return "";
  const bar = bars([...leading.map(([, figure]) => figure), data.chances ? 1 : 0]);
  const table = block("The nearest classes", ["Class", "", data.scoreName], 2, leading.map(([c, figure, text]) => [
    classCell(data.classes[c]),
    bar(figure, colors.get(data.classes[c])),
    number(data.texts[text].replace("-", "\u2212")),
  ]));
  return Object.assign(table, { id: "nearest" });
}

function totalsBlock(totals) {
  if (!totals.length) return make("p", {}, "No other class has a marker with a value.");
  if (data.hasRuns) {
    return block("Markers that are on", ["", "At the start", "At the end"], 1,
      totals.map(([name, ...shares]) => [words(data.texts[name]), ...shares.map(percent).map(number)]));
  }
  const bar = bars(totals.map(([, part]) => part));
  const shades = new Map(data.colors.map(([name, color]) => [`Markers of ${name}`, color]));
  shades.set("Lead", "#222222");
  return block("All the evidence", ["", "", `Part (${data.unit})`], 2, totals.map(([name, part]) =>
    [words(data.texts[name]), bar(part, shades.get(data.texts[name])), number(signed(part, 2))]));
}

function genesBlock(title, genes, bar) {
  const headings = data.hasRuns ? ["z", "Starts", "Ends on"] : ["", "Contribution", "z"];
  const rows = genes.map(([gene, marks, z, support, start, endsOn]) => [
    words(data.texts[gene]),
    classCell(data.texts[marks]),
    ...(data.hasRuns
      ? [formatted(z), start > 0 ? "on" : "off", percent(endsOn)].map(number)
      : [bar(Math.abs(support), colors.get(data.texts[marks])), number(signed(support, 4)),
        number(formatted(z))]),
  ]);
  if (!rows.length) return make("div", {}, make("h4", {}, title), "None");
  return block(title, ["Gene", "Marks", ...headings], 2, rows);
}

function genesBlocks(row) {
  const [first, second, totals, genes] = data.evidence[row];
  const [winner, rival] = [data.texts[first], data.texts[second]];
  const titles = winner === null
    ? ["Markers most off", "Markers most on"]
    : [`Strongest genes for ${winner}${rival === null ? "" : `, not ${rival}`}`, `Strongest genes against ${winner}`];
  const bar = bars(genes.map((gene) => Math.abs(gene[3])));
  return make("div", { className: "columns" },
    make("div", {}, classesBlock(row), totalsBlock(totals)),
    make("div", { id: "genes" },
      genesBlock(titles[0], genes.filter((gene) => gene[3] > 0), bar),
      genesBlock(titles[1], genes.filter((gene) => gene[3] < 0).reverse(), bar)));
}

function showEvidence(row) {
  view.selected = row;
  const panel = byId("evidence");
  panel.hidden = row === null;
  if (row === null) return panel.replaceChildren();
  // The sentence of a sample of another kind names what it resembles, which has no confidence.
  const isExplained = data.evidence[row] !== false;
  const flag = isExplained ? data.columns.flag?.[row] : null;
  const what = isExplained ? "Confidence" : "Confidence in the model's nearest class";
  const confidence = data.confidence[row] && ` ${what}: ${data.confidence[row]}.`;
  panel.replaceChildren(
    make("button", { className: "screen back", onclick: backToRow }, "Back to the table"),
    make("h3", {}, data.columns.sample[row]),
    make("p", { id: "verdict" }, data.texts[data.verdicts[row]] + confidence),
    flag in data.flags ? make("p", { className: "flag" }, `Flagged ${flag}: ${data.flags[flag]}.`) : "");
  if (data.evidence[row] === null) {
    panel.append(classesBlock(row), make("p", { className: "muted" }, "Its single genes were not kept with the calls."));
  } else if (data.evidence[row]) {
    panel.append(genesBlocks(row));
  }
}

byId("calls").createTHead().insertRow();
byId("calls").createTBody();
byId("search").oninput = refresh;
byId("all-columns").onchange = () => showRows();
byId("previous").onclick = () => turnPage(-1);
byId("next").onclick = () => turnPage(1);
byId("download").onclick = download;
byId("evidence").onkeydown = (event) => { if (event.key === "Escape") backToRow(); };
addEventListener("beforeprint", prepareForPaper);
addEventListener("afterprint", restoreScreen);
// After Back, a browser may put the last choices into the controls, and says nothing of it.
for (const control of document.querySelectorAll(".controls select, .controls input")) control.autocomplete = "off";
addEventListener("pageshow", () => setTimeout(() => {
  if (filters().join() !== view.filters) refresh();
  else if (byId("all-columns").checked) showRows();
}));
refresh();
