// The plot of score against time. It is drawn at its width on the screen, so its text keeps its size on a phone.

function drawTime(suite, rows) {
  const { key, title, show } = clock(suite);
  const timed = rows.filter(row => row[key] > 0 && row.score > 0);
  byId("time-section").hidden = !timed.length;
  const untimed = rows.filter(row => !timed.includes(row)).map(row => row.name);
  byId("pointed").textContent = untimed.length ? `Without a time: ${untimed.join(", ")}.` : "";
  if (!timed.length) return;

  const [width, height] = [Math.min(byId("time").clientWidth, 760), 380];
  const [left, right, top, bottom] = [56, width - 10, 10, height - 44];
  const x = logAxis(timed.map(row => row[key]), left, right, width < 450 ? 4 : 6);
  const y = logAxis([1, ...timed.map(row => row.score)], bottom, top, 6);
  const text = (attributes, words) => svg("text", { "text-anchor": "middle", ...attributes }, String(words));
  const across = (kind, value) => svg("line", { class: kind, x1: left, x2: right, y1: y.at(value), y2: y.at(value) });
  const points = timed.map(row => {
    const label = `${row.place}. ${row.name}: score ${number(row.score)}, time ${show(row[key])}`;
    const transform = `translate(${x.at(row[key])} ${y.at(row.score)})`;
    const point = svg(
      "g",
      { class: `point ${row.role}`, transform, tabindex: 0, role: "img", "aria-label": label },
      svg("title", {}, label),
      svg("circle", { r: 9 }),
      text({ y: 3.5 }, row.place),
    );
    for (const event of ["focus", "pointerenter"]) point.addEventListener(event, () => (byId("pointed").textContent = label));
    return point;
  });
  byId("time").replaceChildren(
    svg(
      "svg",
      { width, height, role: "group", "aria-label": "Score against time" },
      x.ticks.map(tick => svg("line", { class: "grid", x1: x.at(tick), x2: x.at(tick), y1: top, y2: bottom })),
      x.ticks.map(tick => text({ x: x.at(tick), y: bottom + 16 }, tick)),
      y.ticks.map(tick => across("grid", tick)),
      y.ticks.map(tick => text({ x: left - 6, y: y.at(tick) + 4, "text-anchor": "end" }, tick)),
      across("one", 1),
      text({ x: (left + right) / 2, y: height - 8 }, title),
      text({ transform: `translate(12 ${(top + bottom) / 2}) rotate(-90)` }, "score"),
      points,
    ),
  );
}
