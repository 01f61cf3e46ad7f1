// Time-space diagrams whose offsets can be moved. Times are in seconds.

const RESOLUTION = 0.1;  // of a band, as in bands.py
const BAND_COLOURS = ["#0072B2", "#CC79A7"], LIGHT_GREEN = "#7FD4BB";
const ROW = 46, TOP = 34, BOTTOM = 46, SIDE = 10, USUAL_HEIGHT = 300;  // pixels
const PIXELS_PER_SECOND = 2.2;  // at least, so that a finger can place an offset
const PRINTED_WIDTH = 760;
const KEY_STEPS = {ArrowRight: 1, ArrowUp: 1, ArrowLeft: -1, ArrowDown: -1, PageUp: 5, PageDown: -5};

const modulo = (value, cycle) => (value % cycle + cycle) % cycle;
const tidy = seconds => Number(seconds.toFixed(3));

/** The longest time in which a vehicle at the speed limit can set out and meet only greens; null with no common cycle. */
function bandOf(way, signals) {
  const cycles = way.stopLines.map(({signal}) => signals.get(signal).cycle), cycle = Math.max(...cycles);
  if (!cycles.every(each => each && (each === cycle || each === cycle / 2))) return null;
  const passes = departure => way.stopLines.every(({signal, seconds, greens}) => {
    const own = signals.get(signal);
    return greens.some(([start, end]) => modulo(departure + seconds - own.offset - start, own.cycle) < end - start);
  });
  const count = Math.round(cycle / RESOLUTION);
  const passing = Array.from({length: count}, (_, index) => passes((index + 0.5) * RESOLUTION));
  if (passing.every(Boolean)) return {start: 0, width: cycle, cycle};
  let longest = 0, end = 0, run = 0;
  for (let index = 0; index < 2 * count; index++) {
    run = passing[index % count] ? run + 1 : 0;
    if (run > longest) [longest, end] = [run, index + 1];
  }
  return {start: (end - longest) * RESOLUTION, width: tidy(longest * RESOLUTION), cycle};
}

/** One plan in one period. All the diagrams that show a signal follow its offset. */
class Offsets {
  constructor({signals, corridors}, onChange) {
    Object.assign(this, {corridors, onChange, diagrams: []});
    this.signals = new Map(signals.map(signal => [signal.id, {...signal, proved: signal.offset}]));
  }

  get moved() {
    return [...this.signals.values()].filter(signal => signal.offset !== signal.proved);
  }

  set(signal, offset) {
    signal.offset = tidy(modulo(offset, signal.cycle));
    for (const diagram of this.diagrams) diagram.update();
    this.onChange();
  }

  reset() {
    for (const signal of this.moved) this.set(signal, signal.proved);
  }
}

/** The first way runs upwards. Each way's lights lie on the side from which it comes. */
class TimeSpaceDiagram {
  constructor(figure, offsets, {corridor, seconds, isEditable}) {
    Object.assign(this, {figure, offsets, isEditable, longest: seconds, ways: offsets.corridors[corridor]});
    this.canvas = svg("svg", {class: "drawn time-space", role: "group", "aria-label": figure.dataset.label});
    this.legend = html("p", {class: "bands", "aria-live": "polite"});
    this.picture = svg("g", {"aria-hidden": "true"});
    this.rows = this.ways[0].stopLines.map(({signal, metres}) => this.rowOf(offsets.signals.get(signal), metres));
    this.canvas.append(this.picture, ...this.rows.map(row => row.element));
    figure.append(this.legend, this.canvas);
    offsets.diagrams.push(this);
    this.layOut();
  }

  rowOf(signal, metres) {
    const row = {signal, metres, handle: svg("rect", {class: "handle", height: ROW - 4}), label: svg("text", {class: "halo"})};
    row.element = svg("g", {"data-signal": signal.id}, row.handle, row.label);
    if (!this.isEditable || signal.stays) return row;
    const slider = {role: "slider", tabindex: 0, class: "movable", "aria-valuemin": 0, "aria-valuemax": signal.cycle};
    filled(row.element, {...slider, "aria-label": `Offset of ${signal.name}`}, []);
    row.element.onkeydown = event => {
      if (!(event.key in KEY_STEPS) && event.key !== "Home") return;
      event.preventDefault();
      this.offsets.set(signal, event.key === "Home" ? signal.proved : Math.round(signal.offset) + KEY_STEPS[event.key]);
    };
    let grip = null;
    row.element.onpointerdown = event => {
      grip = {x: event.clientX, offset: signal.offset};
      row.element.setPointerCapture(event.pointerId);
    };
    row.element.onpointermove = event => {
      const later = grip && Math.round((event.clientX - grip.x) / this.pixelsPerSecond);
      if (grip) this.offsets.set(signal, later ? Math.round(grip.offset) + later : grip.offset);
    };
    row.element.onpointerup = () => { grip = null; };
    row.element.onpointercancel = () => {  // the finger is scrolling the page
      if (grip) this.offsets.set(signal, grip.offset);
      grip = null;
    };
    return row;
  }

  /** Distances are to scale, but that close signals move apart until each can be taken hold of. */
  layOut(width = this.figure.clientWidth || PRINTED_WIDTH) {
    const cycle = Math.max(0, ...this.rows.map(row => row.signal.cycle ?? 0));
    this.width = width;
    this.seconds = Math.min(this.longest, Math.max((width - 2 * SIDE) / PIXELS_PER_SECOND, 1.2 * cycle));
    this.pixelsPerSecond = (width - 2 * SIDE) / this.seconds;
    const pixelsPerMetre = USUAL_HEIGHT / (this.rows.at(-1).metres || 1);
    let y = TOP;
    for (const [index, row] of [...this.rows.entries()].reverse()) {
      row.y = y;
      if (index) y += Math.max(ROW, (row.metres - this.rows[index - 1].metres) * pixelsPerMetre);
      filled(row.handle, {x: 1, y: row.y - ROW + 16, width: width - 2}, []);
      filled(row.label, {x: SIDE + 2, y: row.y - 12}, []);
    }
    this.height = y + BOTTOM;
    this.canvas.setAttribute("viewBox", `0 0 ${width} ${this.height}`);
    this.update();
  }

  x(time) {
    return SIDE + time * this.pixelsPerSecond;
  }

  update() {
    const bands = this.ways.map(way => bandOf(way, this.offsets.signals));
    const plot = {x: SIDE, y: 0, width: this.width - 2 * SIDE, height: this.height};
    this.picture.replaceChildren(svg("g", {}, this.axis()), svg("svg", {...plot, viewBox: Object.values(plot).join(" ")},
      this.ways.map((way, index) => this.band(way, bands[index], BAND_COLOURS[index])),
      this.ways.map((way, index) => way.stopLines.map(stopLine => this.lights(stopLine, index)))));
    for (const row of this.rows) this.describe(row);
    this.legend.replaceChildren(...this.ways.map(({name}, index) => {
      const band = bands[index], words = !band ? "no common cycle" : band.width ? `a band of ${band.width} s` : "no band";
      return html("span", {}, html("i", {style: `background: ${BAND_COLOURS[index]}`}), `${name[0].toUpperCase()}${name.slice(1)}: ${words}`);
    }));
  }

  describe({signal, metres, label, element}) {
    const was = signal.offset === signal.proved ? "" : ` (was ${signal.proved})`;
    const facts = [lengthInWords(metres), signal.cycle && `offset ${signal.offset} s${was}`, signal.stays].filter(Boolean).join(", ");
    label.textContent = `${shortened(signal.name, Math.max(Math.floor(this.width / 6.6) - facts.length - 3, 12))}: ${facts}`;
    if (element.hasAttribute("role")) filled(element, {"aria-valuenow": signal.offset, "aria-valuetext": `${signal.offset} s`}, []);
  }

  axis() {
    const step = [10, 20, 30, 60, 120, 300].find(each => each * this.pixelsPerSecond >= 50) ?? 600, bottom = this.height - BOTTOM + 14;
    return [
      multiples(step, 0, this.seconds).map(time => [
        line([[this.x(time), 4], [this.x(time), bottom]], "#e6e6e6"),
        svg("text", {x: this.x(time), y: bottom + 12, "text-anchor": "middle"}, String(time)),
      ]),
      svg("text", {x: this.width / 2, y: bottom + 28, "text-anchor": "middle", fill: "#595959"}, "Seconds from time 0"),
    ];
  }

  heightOf(id) {
    return this.rows.find(row => row.signal.id === id).y;
  }

  band(way, band, fill) {
    if (!band?.width) return null;
    return multiples(band.cycle, -way.stopLines.at(-1).seconds - 3 * band.cycle, this.seconds).map(shift => {
      const edge = later => way.stopLines.map(({signal, seconds}) => [this.x(band.start + shift + seconds + later), this.heightOf(signal)]);
      return svg("path", {d: pathOf([...edge(0), ...edge(band.width).reverse()]), fill, opacity: 0.3, class: "band"});
    });
  }

  lights({signal: id, greens, yellows}, way) {
    const {cycle, offset} = this.offsets.signals.get(id), y = this.heightOf(id) + (this.ways.length > 1 ? [3.5, -3.5][way] : 0);
    const bar = (from, to, colour) => line([[this.x(from), y], [this.x(to), y]], colour, 6);
    if (!cycle) return bar(0, this.seconds, "#bbbbbb");
    const bars = (spans, colour) => multiples(cycle, -3 * cycle, this.seconds + cycle)
      .map(shift => spans.map(([start, end]) => bar(offset + shift + start, offset + shift + end, colour)));
    return [bar(0, this.seconds, RED), bars(yellows, YELLOW), bars(greens, LIGHT_GREEN)];
  }
}

/** timing.csv, with the offsets as they now stand. `offsets` go by period. */
function sheetWith(offsets, {columns, rows, periods}) {
  const quoted = cell => /[",\r\n]/.test(cell ?? "") ? `"${cell.replaceAll('"', '""')}"` : cell ?? "";
  const edited = rows.map(({period, signal, cells}) => {
    const moved = offsets[periods.findIndex(({name}) => name === period)].moved.find(({id}) => id === signal);
    return cells.map((cell, index) => moved && columns[index] === "offset" ? moved.offset : cell);
  });
  return [columns, ...edited].map(cells => cells.map(quoted).join(",") + "\r\n").join("");
}

function start() {
  const data = JSON.parse(document.getElementById("data").textContent);
  const editors = [...document.querySelectorAll(".editor")], diagrams = [];
  const offsets = data.periods.map((period, index) => new Offsets(period.new, () => {
    for (const each of editors.filter(editor => Number(editor.dataset.period) === index)) {
      each.classList.toggle("edited", offsets[index].moved.length > 0);
    }
  }));
  for (const figure of document.querySelectorAll("figure[data-corridor]")) {
    const index = Number(figure.dataset.period), corridor = Number(figure.dataset.corridor), period = data.periods[index];
    const isEditable = Boolean(figure.closest(".editor"));
    const own = isEditable ? offsets[index] : new Offsets(period.existing);
    diagrams.push(new TimeSpaceDiagram(figure, own, {corridor, seconds: period.seconds[corridor], isEditable}));
  }
  for (const editor of editors) {
    editor.querySelector(".reset").onclick = () => offsets[Number(editor.dataset.period)].reset();
    editor.querySelector(".save").onclick = event => {
      const href = URL.createObjectURL(new Blob([sheetWith(offsets, data)], {type: "text/csv"}));
      html("a", {href, download: event.currentTarget.dataset.file}).click();
    };
  }
  addEventListener("beforeprint", () => diagrams.forEach(diagram => diagram.layOut(PRINTED_WIDTH)));
  for (const event of ["resize", "afterprint"]) addEventListener(event, () => diagrams.forEach(diagram => diagram.layOut()));
  document.body.classList.add("ready");
}

start();
