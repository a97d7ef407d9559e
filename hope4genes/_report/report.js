// The table of samples and each sample's evidence. Users' text enters the page only as text nodes.
"use strict";

const PAGE_SIZE = 15;
const NO_CLASS = "#BBBBBB";
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const colors = new Map(data.colors);
const columns = Object.entries(data.columns).map(([name, values]) => ({
  name,
  values,
  numeric: values.some((value) => typeof value === "number"),
}));
const everyone = data.columns.sample.map((_, row) => row);
const words = columns.filter((column) => !column.numeric);
const searched = everyone.map((row) =>
  words.map((column) => column.values[row] ?? "").join("\n").toLowerCase());
const collator = new Intl.Collator("en", { numeric: true });
const view = { rows: everyone, page: 0, column: null, descending: false, selected: 0 };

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
const named = (text) => make("td", { className: "name" }, text);

function classCell(name) {
  if (name === null) return make("td", {});
  const chip = make("span", { className: "chip" });
  chip.style.background = colors.get(name) ?? NO_CLASS;
  return make("td", { className: "name" }, make("div", { className: "chipped" }, chip, name));
}

function cell(column, row) {
  const value = column.values[row];
  if (column.numeric) return number(formatted(value, column.name));
  if (column.name === "sample") return make("td", {}, make("button", {}, value));
  if (["prediction", "secondary", "nearest", "label"].includes(column.name)) return classCell(value);
  return make("td", {}, value ?? "");
}

function showRows() {
  const start = view.page * PAGE_SIZE;
  const rows = view.rows.slice(start, start + PAGE_SIZE);
  byId("calls").tBodies[0].replaceChildren(...rows.map((row) => {
    const line = make("tr", {}, ...columns.map((column) => cell(column, row)));
    if (row === view.selected) line.setAttribute("aria-current", "true");
    line.onclick = () => {
      byId("calls").querySelector("[aria-current]")?.removeAttribute("aria-current");
      line.setAttribute("aria-current", "true");
      showEvidence(row);
      byId("evidence").scrollIntoView({ block: "nearest" });
    };
    return line;
  }));
  const [first, last, all] = [start + 1, start + rows.length, view.rows.length]
    .map((count) => count.toLocaleString("en"));
  byId("count").textContent = rows.length ? `${first} to ${last} of ${all}` : "No sample matches";
  byId("previous").disabled = view.page === 0;
  byId("next").disabled = start + PAGE_SIZE >= view.rows.length;
}

// Missing values go last in either direction.
function compare(a, b) {
  const [x, y] = [view.column.values[a], view.column.values[b]];
  if (x === null || y === null) return (x === null) - (y === null);
  return (view.descending ? -1 : 1) * (view.column.numeric ? x - y : collator.compare(x, y));
}

function refresh() {
  const query = byId("search").value.trim().toLowerCase();
  view.rows = everyone.filter((row) => searched[row].includes(query));
  if (view.column) view.rows.sort(compare);
  view.page = 0;
  showRows();
}

function header(column) {
  const head = make("th", { className: column.numeric ? "number" : "" },
    make("button", {}, column.name));
  head.onclick = () => {
    view.descending = view.column === column && !view.descending;
    view.column = column;
    byId("calls").querySelector("[aria-sort]")?.removeAttribute("aria-sort");
    head.setAttribute("aria-sort", view.descending ? "descending" : "ascending");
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
    return make("td", {}, make("div", { className: "track" }, bar));
  };
}

// The headings from place `firstNumber` on stand over numbers.
function block(title, headings, firstNumber, rows) {
  const heads = headings.map((text, place) =>
    make("th", { className: place >= firstNumber ? "number" : "" }, text));
  const lines = [heads, ...rows].map((cells) => make("tr", {}, ...cells));
  return make("div", { className: "scroll" }, make("h4", {}, title), make("table", {}, ...lines));
}

function scoresBlock(row) {
  const scores = data.scores[row];
  const bar = bars([...scores, data.shares ? 1 : 0]);
  return block("Scores", ["Class", "", data.scoreName], 2, data.classes.map((name, place) =>
    [classCell(name), bar(scores[place], colors.get(name)), number(formatted(scores[place]))]));
}

function totalsBlock(totals) {
  if (!totals.length) return make("p", {}, "No other class has a marker with a value.");
  if (data.hasRuns) {
    return block("Markers that are on", ["", "At the start", "At the end"], 1,
      totals.map(([name, ...shares]) => [named(data.names[name]), ...shares.map(percent).map(number)]));
  }
  const bar = bars(totals.map(([, part]) => part));
  const shades = new Map(data.colors.map(([name, color]) => [`Markers of ${name}`, color]));
  shades.set("Lead", "#222222");
  return block("All the evidence", ["", "", `Part (${data.unit})`], 2, totals.map(([name, part]) =>
    [named(data.names[name]), bar(part, shades.get(data.names[name])), number(signed(part, 2))]));
}

function genesBlock(title, genes, bar) {
  const headings = data.hasRuns ? ["z", "Starts", "Ends on"] : ["", "Contribution", "z"];
  const rows = genes.map(([gene, marks, z, support, start, endsOn]) => [
    make("td", {}, make("div", { className: "gene" }, data.names[gene])),
    classCell(data.names[marks]),
    ...(data.hasRuns
      ? [formatted(z), start > 0 ? "on" : "off", percent(endsOn)].map(number)
      : [bar(Math.abs(support), colors.get(data.names[marks])), number(signed(support, 4)),
        number(formatted(z))]),
  ]);
  if (!rows.length) return make("div", {}, make("h4", {}, title), "None");
  return block(title, ["Gene", "Marks", ...headings], 2, rows);
}

function showEvidence(row) {
  view.selected = row;
  const sample = data.columns.sample[row];
  const panel = byId("evidence");
  if (data.evidence[row] === null) {
    panel.replaceChildren(make("h3", {}, `${sample}: no evidence`),
      make("p", {}, "Its markers are all missing or all equal."));
    return;
  }
  const [first, second, totals, genes] = data.evidence[row];
  const [winner, rival] = [data.names[first], data.names[second]];
  let outcome = winner === null ? "unclassified" : winner + (rival === null ? "" : ` over ${rival}`);
  if (data.columns.status[row] === "below_threshold") outcome += ", but the call was withheld";
  const flag = data.columns.flag?.[row];
  const titles = winner === null
    ? ["Markers most off", "Markers most on"]
    : [`Strongest genes for ${winner}`, `Strongest genes against ${winner}`];
  const bar = bars(genes.map((gene) => Math.abs(gene[3])));
  panel.replaceChildren(
    make("h3", {}, `${sample}: ${outcome}`),
    flag in data.flags ? make("p", { className: "flag" }, `Flagged ${flag}: ${data.flags[flag]}.`) : "",
    make("div", { className: "columns" },
      make("div", {}, scoresBlock(row), totalsBlock(totals)),
      make("div", {},
        genesBlock(titles[0], genes.filter((gene) => gene[3] > 0), bar),
        genesBlock(titles[1], genes.filter((gene) => gene[3] < 0).reverse(), bar))));
}

byId("calls").createTHead().append(make("tr", {}, ...columns.map(header)));
byId("calls").createTBody();
byId("search").oninput = refresh;
byId("previous").onclick = () => { view.page -= 1; showRows(); };
byId("next").onclick = () => { view.page += 1; showRows(); };
refresh();
showEvidence(0);
