// Making elements. Text always goes in as text, never as markup.

function filled(made, attributes, children) {
  for (const [key, value] of Object.entries(attributes)) made.setAttribute(key, value);
  made.append(...children.flat(Infinity).filter(child => child || child === 0));
  return made;
}
const html = (tag, attributes = {}, ...children) => filled(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

const GREEN = "#009E73", YELLOW = "#E69F00", RED = "#C1272D";

const shortened = (text, most) =>
  text.length <= most ? text : `${text.slice(0, Math.floor(most / 2) - 1)}…${text.slice(-Math.floor(most / 2))}`;

function clock(seconds) {
  const two = value => String(Math.floor(value)).padStart(2, "0");
  return `${two(seconds / 3600 % 24)}:${two(seconds / 60 % 60)}` + (seconds % 60 ? `:${two(seconds % 60)}` : "");
}

/** The largest of 1, 2, 5, 10, 20 and so on that is not over the value. */
function roundBelow(value) {
  const power = 10 ** Math.floor(Math.log10(value));
  return power * [5, 2, 1].find(each => each * power <= value * 1.0001);
}

function multiples(step, from, to) {
  const first = Math.ceil(from / step);
  return Array.from({length: Math.floor(to / step) - first + 1}, (_, index) => (first + index) * step);
}

/** From x and y in turn to a list of points. */
const pointsOf = flat => Array.from({length: flat.length / 2}, (_, index) => [flat[2 * index], flat[2 * index + 1]]);
const pathOf = points => "M" + points.map(([x, y]) => `${x.toFixed(1)} ${y.toFixed(1)}`).join("L");
const line = (points, stroke, width = 1, more = {}) =>
  points.length > 1 && svg("path", {d: pathOf(points), fill: "none", stroke, "stroke-width": width, ...more});

/** The JSON that an element holds, packed with gzip and written in base64. */
function unpacked(element) {
  const letters = atob(element.textContent), bytes = new Uint8Array(letters.length);
  for (let index = 0; index < letters.length; index++) bytes[index] = letters.charCodeAt(index);
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
}
