// The two shaded tables: scores by case, and how often each level is passed.

const TARGET_FILTER = 2;

// `choice` has the position of each filter's option, or "" for all of them.
const isChosen = (own, choice) => choice.every((option, i) => option === "" || own.options[i] === option);

// Each contestant's figures on the chosen cases, or null for one that does not apply to them all.
function figuresOf(suite, choice) {
  const named = list => list && Object.fromEntries(suite.figures.map((name, i) => [name, list[i]]));
  return suite.views[suite.choices[choice.join()]]?.map(named);
}

// The chosen cases, split by the options of one filter.
function split(suite, choice, filter) {
  return suite.filters[filter].options
    .map((label, option) => ({ label, option, figures: figuresOf(suite, choice.with(filter, option)) }))
    .filter(({ option, figures }) => figures && ["", option].includes(choice[filter]));
}

function caseLines(suite, choice) {
  const [, sizes, targets] = suite.filters.map(filter => filter.options);
  const noun = suite.filters[TARGET_FILTER].title.toLowerCase();
  return suite.cases.flatMap((own, i) => {
    const [, size, target] = own.options;
    const label = `${own.scenario}, n = ${sizes[size]}` + (targets.length > 1 ? `, ${noun} ${targets[target]}` : "");
    return isChosen(own, choice) ? { label, scores: suite.contestants.map(({ ratios }) => ratios[i]) } : [];
  });
}

function drawMap(suite, contestants, choice, filter) {
  const lines =
    filter === ""
      ? caseLines(suite, choice)
      : split(suite, choice, filter).map(({ label, figures }) => ({ label, scores: figures.map(own => own?.score) }));
  // The colours follow the suite's own spread: a tenth is a large gap in one suite, and a small one in another.
  const gaps = suite.contestants.flatMap(own => own.ratios).filter(ratio => ratio > 0).map(ratio => Math.max(ratio, 1 / ratio));
  const strongest = Math.max(gaps.sort((a, b) => a - b)[Math.floor(0.9 * gaps.length)], 1.1);
  const headings = contestants.map(({ name }) => html("th", { scope: "col", title: name }, html("span", {}, name)));
  const body = lines.map(({ label, scores }) => {
    const lowest = Math.min(...scores.filter(isKnown));
    const cells = contestants.map(({ index }) => shadedCell(scores[index], strongest, scores[index] === lowest ? "lowest" : null));
    return html("tr", {}, nameCell(label, "row"), cells);
  });
  const corner = nameCell(filter === "" ? "Case" : suite.filters[filter].title, "col");
  byId("map").replaceChildren(html("thead", {}, html("tr", {}, corner, headings)), html("tbody", {}, body));
}

function drawPassed(suite, rows, choice) {
  const levels = split(suite, choice, TARGET_FILTER);
  byId("passed-section").hidden = !levels.some(({ figures }) => figures.some(own => isKnown(own?.passed)));
  const title = suite.filters[TARGET_FILTER].title;
  const headings = levels.map(({ label }) => html("th", { scope: "col" }, html("small", {}, title), html("br"), label));
  const body = rows.map(row => {
    const cells = levels.map(({ figures }) => shadedCell(figures[row.index]?.passed, 3));
    return html("tr", { class: row.role }, nameCell(row.name, "row"), cells);
  });
  byId("passed").replaceChildren(html("thead", {}, html("tr", {}, nameCell("Contestant", "col"), headings)), html("tbody", {}, body));
}
