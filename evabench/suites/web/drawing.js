// Elements, numbers, colours and axes. Text enters the page only as text nodes, so a name is never markup.

const NOTHING = "–";
const byId = id => document.getElementById(id);
const isKnown = value => value !== null && value !== undefined;

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) if (isKnown(value)) node.setAttribute(name, value);
  node.append(...children.flat().filter(isKnown));
  return node;
}

const html = (tag, attributes = {}, ...children) => filled(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

function number(value, digits = 3) {
  if (!isKnown(value)) return NOTHING;
  const text = value.toPrecision(digits);
  return text.includes("e+") && value < 1e6 ? Number(text).toLocaleString("en") : text;
}

const percent = share => (isKnown(share) ? `${Math.round(100 * share)}%` : NOTHING);

function nameCell(text, scope, remark = "") {
  const words = html("span", {}, text, remark ? html("small", {}, ` (${remark})`) : null);
  return html("th", { scope, class: "name" }, words);
}

// Blue below 1 and orange above, at full strength from `strongest` times on. Dark text stays readable on both.
function shadedCell(ratio, strongest, className = null) {
  if (!isKnown(ratio)) return html("td", {}, NOTHING);
  const strength = Math.min(Math.abs(Math.log(ratio) / Math.log(strongest)), 1);
  const style = `background: rgb(${ratio < 1 ? "0 114 178" : "213 94 0"} / ${(0.6 * strength).toFixed(2)})`;
  return html("td", { style, class: className }, ratio < 10 ? ratio.toFixed(2) : number(ratio, 2));
}

// A logarithmic axis that holds the values, between two positions. What lies beyond it is drawn at its end.
function logAxis(values, start, end, mostTicks) {
  const logs = values.filter(value => value > 0).map(Math.log10);
  const margin = Math.max(0.06 * (Math.max(...logs) - Math.min(...logs)), 0.005);
  const [low, high] = [Math.min(...logs) - margin, Math.max(...logs) + margin];
  const at = value => start + (end - start) * Math.min(Math.max((Math.log10(value) - low) / (high - low), 0), 1);
  const ticks = [];
  for (let i = 0; i < mostTicks; i++) {
    const tick = roundestBetween(...[i + 0.2, i + 0.8].map(step => 10 ** (low + ((high - low) * step) / mostTicks)));
    ticks.push(tick);
  }
  return { at, ticks };
}

function roundestBetween(low, high) {
  const middle = Math.sqrt(low * high);
  const candidates = [10 ** Math.round(Math.log10(middle)), ...[1, 2, 3, 4].map(digits => middle.toPrecision(digits))];
  return candidates.map(value => Number(Number(value).toPrecision(4))).find(value => low <= value && value <= high) ?? middle;
}
