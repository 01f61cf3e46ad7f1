// The map. It is drawn anew at each zoom, so that markers and labels keep their size and stay clear of each other.

const MAP_WIDTH = 900, MAP_MARGIN = 50, MAP_KEY = 44, NARROW = 700, NARROWEST = 200;  // pixels
const CHANGE_COLOURS = ["#2166ac", "#67a9cf", "#d1e5f0", "#f7f7f7", "#fddbc7", "#ef8a62", "#b2182b"];
const SERVICE_COLOURS = ["#ffffcc", "#ffeda0", "#feb24c", "#fd8d3c", "#e31a1c", "#800026"];
const DARK_COLOURS = ["#2166ac", "#b2182b", "#e31a1c", "#800026"];

/** The baseline shows its levels of service, and any other alternative its change in delay. */
function colouring(measures, isBaseline) {
  if (isBaseline) {
    const key = [..."ABCDEF"].map((letter, index) => [SERVICE_COLOURS[index], letter]);
    return {title: "Level of service", key, of: place => SERVICE_COLOURS["ABCDEF".indexOf(measures.los[place] ?? "-")]};
  }
  const labels = ["under −15", "−15 to −5", "−5 to −1", "about 0", "+1 to +5", "+5 to +15", "over +15"];
  return {
    title: "Change in delay (s)",
    key: labels.map((label, index) => [CHANGE_COLOURS[index], label]),
    of: place => measures.delay_change[place] === null ? undefined :
      CHANGE_COLOURS[[-15, -5, -1, 1, 5, 15].filter(limit => measures.delay_change[place] > limit).length],
  };
}

const overlap = (a, b) => a.x < b.x + b.width && b.x < a.x + a.width && a.y < b.y + b.height && b.y < a.y + a.height;

/** The free square nearest to a point, on a spiral round it. */
function freeSquare([x, y], size, taken, isInView) {
  for (let step = 0; ; step++) {
    const away = 3 * Math.sqrt(step), angle = 2.4 * step;
    const box = {x: x + away * Math.cos(angle) - size / 2, y: y + away * Math.sin(angle) - size / 2, width: size, height: size};
    if ((isInView(box) || away > MAP_WIDTH) && !taken.some(other => overlap(box, other))) return box;
  }
}

function labelBeside(box, text, taken, isInView) {
  const width = 6.8 * text.length, height = 14, right = box.x + box.width, centre = box.x + box.width / 2 - width / 2;
  const spots = [[right, box.y - 10], [box.x - width, box.y - 10], [right, box.y + box.height - 4],
    [box.x - width, box.y + box.height - 4], [centre, box.y - height], [centre, box.y + box.height]];
  const free = spots.map(([x, y]) => ({x, y, width, height}))
    .find(spot => isInView(spot) && !taken.some(other => overlap(spot, other)));
  if (!free) return null;
  taken.push(free);
  const toTheLeft = free.x + width <= box.x + 1;
  const place = toTheLeft ? {x: free.x + width, "text-anchor": "end"} : {x: free.x};
  return svg("text", {...place, y: free.y + 11, class: "halo label"}, text);
}

/** The last metres of a road. */
function lastPart(points, metres) {
  const part = [points.at(-1)];
  for (const [x, y] of points.slice(0, -1).reverse()) {
    const [fromX, fromY] = part.at(-1), length = Math.hypot(x - fromX, y - fromY), share = Math.min(1, metres / length);
    if (!length) continue;
    part.push([fromX + (x - fromX) * share, fromY + (y - fromY) * share]);
    if ((metres -= length) <= 0) break;
  }
  return part;
}

class JunctionMap {
  constructor(figure, {places, names, linkTo, roads}) {
    Object.assign(this, {figure, places, names, linkTo});
    const signals = places.filter(([level]) => level === "junction").flatMap(place => pointsOf(place[3]));
    const points = signals.length > 1 ? signals : roads.flatMap(pointsOf);
    const [[left, right], [top, bottom]] = [0, 1].map(axis => points.reduce(
      ([low, high], point) => [Math.min(low, point[axis]), Math.max(high, point[axis])], [Infinity, -Infinity]));
    const around = signals.length > 1 ? 200 : 1;
    this.area = {x: (left + right) / 2, y: (top + bottom) / 2, width: right - left + around, height: bottom - top + around};
    this.tallest = signals.length > 30 ? 820 : signals.length > 1 ? 520 : 380;
    this.canvas = svg("svg", {class: "drawn", role: "group", "aria-label": "The map. Arrow keys move it, and + and - zoom"});
    const button = (text, label, act) => Object.assign(html("button", {"aria-label": label}, text), {onclick: act});
    figure.append(html("div", {class: "zoom"},
      button("+", "Zoom in", () => this.zoom(1.6)),
      button("−", "Zoom out", () => this.zoom(1 / 1.6)),
      button("All", "Show the whole map", () => this.moveTo(this.whole))), this.canvas);
    followGestures(this.canvas, {pan: (right, down) => this.pan(right, down), zoom: factor => this.zoom(factor)});
    this.fitTo(this.widthOnScreen);
    addEventListener("resize", () => this.widthOnScreen !== this.width && this.fitTo(this.widthOnScreen));
  }

  /** On a phone the drawing is as wide as the screen, so that its text keeps its size. */
  get widthOnScreen() {
    return document.body.clientWidth < NARROW ? Math.max(document.querySelector("main").clientWidth, NARROWEST) : MAP_WIDTH;
  }

  fitTo(width) {
    const {x, y} = this.area, tallest = width < MAP_WIDTH ? Math.min(this.tallest, 1.2 * width) : this.tallest;
    this.width = width;
    this.height = Math.min(Math.max(width * this.area.height / this.area.width, 340), tallest);
    const scale = Math.min((width - MAP_MARGIN) / this.area.width, (this.height - MAP_MARGIN) / this.area.height);
    this.whole = this.view = {x, y, scale};
    this.canvas.setAttribute("viewBox", `0 0 ${width} ${this.height + (width < MAP_WIDTH ? 2 : 1) * MAP_KEY}`);
    if (this.colours) this.draw();
  }

  pan(right, down) {
    const metresPerPixel = this.width / this.canvas.getBoundingClientRect().width / this.view.scale;
    this.moveTo({...this.view, x: this.view.x - right * metresPerPixel, y: this.view.y - down * metresPerPixel});
  }

  zoom(factor) {
    this.moveTo({...this.view, scale: Math.min(Math.max(this.view.scale * factor, this.whole.scale / 4), 20)});
  }

  moveTo(view) {
    this.view = view;
    this.draw();
  }

  show(roads, colours) {
    Object.assign(this, {roads, colours});
    this.draw();
  }

  draw() {
    const {x, y, scale} = this.view;
    const at = point => [this.width / 2 + (point[0] - x) * scale, this.height / 2 + (point[1] - y) * scale];
    const roads = this.roads.map(road => pathOf(pointsOf(road).map(at))).join("");
    this.canvas.replaceChildren(svg("g", {},
      svg("path", {d: roads, fill: "none", stroke: "#bdbdbd"}), this.approaches(at), this.markers(at), this.key()));
  }

  approaches(at) {
    return this.places.map(([level, , , shape], place) => {
      if (level !== "approach" || !this.colours.of(place) || this.view.scale < 0.25) return null;
      const points = lastPart(pointsOf(shape), Math.min(100, 50 / this.view.scale)).map(at);
      return [line(points, "#777", 5.5), line(points, this.colours.of(place), 4.5)];
    });
  }

  markers(at) {
    const isInView = box => box.x >= 0 && box.y >= 0 && box.x + box.width <= this.width && box.y + box.height <= this.height;
    const shown = this.places.map(([level, number, , shape], place) =>
      level === "junction" && shape.length > 0 && {number, place, point: at(shape)})
      .filter(each => each && isInView({x: each.point[0], y: each.point[1], width: 0, height: 0}))
      .sort((one, other) => one.number - other.number);  // the order of the Tab key
    const radius = shown.length > 400 ? 4 : shown.length > 60 ? 9 : 11;
    const taken = [{x: 0, y: 0, width: 135, height: 42}, {x: this.width - 44, y: 0, width: 44, height: 62}];
    for (const each of shown) taken.push(each.box = freeSquare(each.point, 2 * radius + 2, taken, isInView));
    const centre = ({box}) => [box.x + box.width / 2, box.y + box.height / 2];
    return [
      shown.map(each => [line([each.point, centre(each)], "#1b1b1b"),
        svg("circle", {cx: each.point[0], cy: each.point[1], r: 2})]),
      shown.length <= 60 && shown.map(each => labelBeside(each.box, shortened(this.names[each.number - 1], 30), taken, isInView)),
      shown.map(each => {
        const [cx, cy] = centre(each), fill = this.colours.of(each.place) ?? "white";
        const text = {x: cx, y: cy + 0.37 * radius, "text-anchor": "middle", "font-size": radius};
        return svg("a", {href: this.linkTo(each.number), class: "marker"},
          svg("title", {}, this.names[each.number - 1]),
          svg("circle", {cx, cy, r: radius, fill, stroke: "#1b1b1b"}),
          radius > 4 && svg("text", {...text, fill: DARK_COLOURS.includes(fill) ? "white" : "black"}, each.number));
      }),
    ];
  }

  key() {
    const top = this.height, metres = roundBelow(inUnits(140 / this.view.scale)) * UNITS.metres;
    const bar = 20 + metres * this.view.scale;
    const isNarrow = this.width < MAP_WIDTH, keyTop = top + (isNarrow ? MAP_KEY : 0);
    const [first, each] = isNarrow ? [4, (this.width - 8) / this.colours.key.length] : [340, 78];
    const small = isNarrow ? {"font-size": Math.min(12, each / 5.4)} : {};
    return [
      svg("path", {d: `M${this.width - 22} 26l8 28l-8 -7l-8 7z`, class: "north"}),
      svg("text", {x: this.width - 22, y: 20, "text-anchor": "middle", class: "halo"}, "N"),
      svg("rect", {y: top, width: this.width, height: keyTop - top + MAP_KEY, fill: "white", stroke: "#ccc"}),
      line([[20, top + 10], [20, top + 16], [bar, top + 16], [bar, top + 10]], "black", 1.5),
      svg("text", {x: 20, y: top + 34, class: "scale"}, lengthInWords(metres)),
      svg("text", {x: isNarrow ? this.width - 6 : 330, y: isNarrow ? keyTop : top + 20, "text-anchor": "end"}, this.colours.title),
      this.colours.key.map(([fill, label], index) => [
        svg("rect", {x: first + each * index, y: keyTop + 9, width: each, height: 12, fill, stroke: "#777"}),
        svg("text", {x: first + each * (index + 0.5), y: keyTop + 35, "text-anchor": "middle", ...small}, label),
      ]),
    ];
  }
}
