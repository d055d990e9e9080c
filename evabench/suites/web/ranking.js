// The table of contestants, with each score's interval drawn beside it.

const BAR = { width: 200, height: 24 };

function scoreCell(row) {
  const hasInterval = isKnown(row.lower) && row.role !== "baseline";
  const upper = isKnown(row.upper) ? number(row.upper) : "∞";
  return [html("span", {}, number(row.score)), " ", hasInterval ? html("small", {}, `${number(row.lower)} to ${upper}`) : null];
}

function duration(seconds) {
  if (!isKnown(seconds)) return NOTHING;
  return seconds >= 1 ? `${number(seconds, 2)} s` : `${number(1000 * seconds, 2)} ms`;
}

// Times relative to the baseline's can be compared between machines. Seconds serve where most contestants have none.
function clock(suite) {
  return suite.contestants.filter(own => isKnown(own.time)).length > suite.contestants.length / 2
    ? { key: "time", title: "time over the baseline's", show: time => (isKnown(time) ? `${number(time, 2)}×` : NOTHING) }
    : { key: "seconds", title: "seconds for a fit", show: duration };
}

function columns(suite, rows) {
  const time = clock(suite);
  const nominal = suite.confidence ? `\n(ideal ${percent(suite.confidence)})` : "";
  return [
    { key: "place", title: "place", show: row => String(row.place) },
    { key: "name", title: "contestant" },
    { key: "score", title: "score", show: scoreCell },
    { key: "confirmation", title: "confirmation", show: row => number(row.confirmation) },
    { key: "worst", title: "worst", show: row => number(row.worst) },
    { key: "coverage", title: suite.intervals.title + nominal, show: row => percent(row.coverage) },
    { key: "failures", title: "failures", show: row => row.failures.toLocaleString("en") },
    { key: time.key, title: "time", show: row => time.show(row[time.key]) },
  ].filter(column => rows.some(row => isKnown(row[column.key])));
}

// An unknown figure comes last in both directions.
function sorted(rows, { key, descending }) {
  const compare = (a, b) => (key === "name" ? a.localeCompare(b, "en", { numeric: true }) : a - b);
  const known = rows.filter(row => isKnown(row[key])).sort((a, b) => compare(a[key], b[key]) * (descending ? -1 : 1));
  return [...known, ...rows.filter(row => !isKnown(row[key]))];
}

function bar(row, axis) {
  const y = BAR.height / 2;
  const ends = isKnown(row.lower) && { x1: axis.at(row.lower), x2: axis.at(row.upper ?? Infinity) };
  return svg(
    "svg",
    { ...BAR, "aria-hidden": true },
    svg("line", { class: "one", x1: axis.at(1), x2: axis.at(1), y1: 0, y2: BAR.height }),
    ends ? svg("line", { class: "interval", ...ends, y1: y, y2: y }) : null,
    svg("circle", { cx: axis.at(row.score), cy: y, r: 3.5 }),
  );
}

function drawRanking(suite, rows, order) {
  // A very wide interval runs off the axis, so that it does not squeeze the others.
  const ends = rows.flatMap(row => [row.lower, row.upper].filter(end => end > row.score / 2 && end < row.score * 2));
  const axis = logAxis([1, ...rows.map(row => row.score), ...ends], 4, BAR.width - 4, 4);
  const ticks = axis.ticks.map(tick => svg("text", { x: axis.at(tick), y: 16, "text-anchor": "middle" }, String(tick)));
  const shown = columns(suite, rows);
  const headings = shown.flatMap(({ key, title }) => {
    const direction = key !== order.key ? null : order.descending ? "descending" : "ascending";
    const button = html("button", { type: "button", id: `sort-${key}`, "data-key": key }, title);
    const heading = html("th", { scope: "col", class: key === "name" ? "name" : null, "aria-sort": direction }, button);
    if (key !== "score") return heading;
    const scale = svg("svg", { ...BAR, "aria-hidden": true }, ticks);
    return [heading, html("th", { scope: "col", class: "bar", "aria-label": "the interval, drawn" }, scale)];
  });
  const cells = row =>
    shown.flatMap(({ key, show }) => {
      if (key === "name") return nameCell(row.name, "row", row.role);
      const cell = html("td", { "data-key": key }, show(row));
      return key === "score" ? [cell, html("td", { class: "bar" }, bar(row, axis))] : cell;
    });
  byId("ranking").replaceChildren(
    html("thead", {}, html("tr", {}, headings)),
    html("tbody", {}, sorted(rows, order).map(row => html("tr", { class: row.role }, cells(row)))),
  );
}
