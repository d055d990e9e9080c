// What the reader has chosen. The address keeps the suite and the filters, so a link or a reload shows the same cases.

const SUITES = JSON.parse(byId("data").textContent);
const FILTER_NAMES = ["kind", "n", "target"];
let order = { key: "place", descending: false };

const currentSuite = () => SUITES[byId("suite").selectedIndex];
const chosenOption = select => (select.value === "" ? "" : Number(select.value));
const currentChoice = () => FILTER_NAMES.map(name => chosenOption(byId(name)));
const optionsOf = (first, labels) => [new Option(first, ""), ...labels.map((label, i) => new Option(label, i))];

function showSuite() {
  const { filters, intervals } = currentSuite();
  byId("intervals-key").textContent = intervals.key;
  for (const part of document.querySelectorAll("[data-suite]")) part.hidden = SUITES[part.dataset.suite] !== currentSuite();
  byId("filters").replaceChildren(
    ...filters.map(({ title, options }, i) => html("label", {}, title, html("select", { id: FILTER_NAMES[i] }, optionsOf("all", options)))),
  );
  byId("rows").replaceChildren(...optionsOf("case", filters.map(({ title }) => title.toLowerCase())));
  order = { key: "place", descending: false };
}

function draw() {
  const [suite, choice] = [currentSuite(), currentChoice()];
  const figures = figuresOf(suite, choice);
  const cases = suite.cases.filter(own => isChosen(own, choice));
  const count = cases.length;
  byId("one-source").hidden = new Set(cases.map(own => own.source)).size > 1;
  byId("count").textContent = count ? `Cases: ${count} of ${suite.cases.length}` : "No case fits these filters. Set one of them to “all”.";
  byId("results").hidden = !count;
  if (!count) return;

  // The contestants come in the suite's order, which settles scores that are equal to three digits.
  const everyone = suite.contestants.map((own, index) => ({ ...own, index, ...figures[index] }));
  const rows = sorted(everyone.filter(row => figures[row.index]), { key: "score" }).map((row, i) => ({ ...row, place: i + 1 }));
  const absent = everyone.filter(row => !figures[row.index]);
  byId("absent").textContent = absent.length
    ? `Not ranked here, because they do not apply to all of these cases: ${absent.map(row => row.name).join(", ")}. The map has their scores, and a filter can bring them in.`
    : "";
  drawRanking(suite, rows, order);
  drawPassed(suite, sorted(rows, order), choice);
  drawTime(suite, rows);
  drawMap(suite, [...sorted(rows, order), ...absent], choice, chosenOption(byId("rows")));
}

function writeAddress() {
  const { name, filters } = currentSuite();
  const chosen = currentChoice().flatMap((option, i) => (option === "" ? [] : [[FILTER_NAMES[i], filters[i].options[option]]]));
  history.replaceState(null, "", `#${new URLSearchParams([["suite", name], ...chosen])}`);
}

function readAddress() {
  const asked = new URLSearchParams(location.hash.slice(1));
  byId("suite").selectedIndex = Math.max(SUITES.findIndex(suite => suite.name === asked.get("suite")), 0);
  showSuite();
  FILTER_NAMES.forEach((name, i) => (byId(name).selectedIndex = 1 + currentSuite().filters[i].options.indexOf(asked.get(name))));
  draw();
}

document.addEventListener("change", ({ target }) => {
  if (target.id === "suite") showSuite();
  draw();
  writeAddress();
});

byId("ranking").addEventListener("click", ({ target }) => {
  if (!target.matches("button")) return;
  order = { key: target.dataset.key, descending: target.dataset.key === order.key && !order.descending };
  draw();
  byId(target.id).focus();
});

// A phone changes its height as it scrolls, which needs no new drawing.
let drawnWidth = innerWidth;
addEventListener("resize", () => {
  if (drawnWidth !== innerWidth) draw();
  drawnWidth = innerWidth;
});
addEventListener("hashchange", readAddress);
readAddress();
