// Playing films of runs on their streets, one or two at a time, on one clock. Places are in the network's metres.

const SPEEDS = [1, 2, 5, 10, 30, 60], FIRST_SPEED = 5;
const STANDING = 0.3;  // m from one frame to the next
const JUMP = 70;  // m from one frame to the next; so far is a teleport
const AT_A_JUNCTION = 260;  // m that the view is wide
const PAINT = {ground: "#eef1ec", road: "#4a4f55", path: "#c9c9c4", crossing: "#80858a", moving: "#56B4E9", standing: "#ffffff",
  transit: "#CC79A7", person: "#111111"};
const TRANSIT = ["bus", "coach", "tram", "rail_urban", "rail", "rail_electric"];
const LIGHTS = {G: "#00d68f", g: "#a6f0c6", y: "#ffc400", Y: "#ffc400", u: "#ff8c00", r: "#ff3b30", s: "#ff3b30"};

function runningTotals(changes, scale) {
  let total = 0;
  return Float32Array.from(changes, change => scale * (total += change));
}

function outline(flat, into = new Path2D()) {
  pointsOf(flat).forEach(([x, y], index) => index ? into.lineTo(x, y) : into.moveTo(x, y));
  return into;
}

function bounds(flats) {
  const box = {left: Infinity, right: -Infinity, bottom: Infinity, top: -Infinity};
  for (const [x, y] of flats.flatMap(pointsOf)) {
    Object.assign(box, {left: Math.min(box.left, x), right: Math.max(box.right, x), bottom: Math.min(box.bottom, y), top: Math.max(box.top, y)});
  }
  return {x: (box.left + box.right) / 2, y: (box.bottom + box.top) / 2, width: box.right - box.left, height: box.top - box.bottom};
}

class Film {
  constructor(film, streets) {
    Object.assign(this, film, {streets, signals: streets.signals.filter(signal => signal.heads.length)});
    this.tracks = film.tracks.map(track =>
      ({...track, x: runningTotals(track.x, 0.1), y: runningTotals(track.y, 0.1), heading: runningTotals(track.heading, 1)}));
    this.junctions = new Path2D();
    for (const shape of streets.junctions) outline(shape, this.junctions).closePath();
    this.lanes = new Map();  // one path for all of a kind and a width
    for (const {kind, width, shape} of streets.lanes) {
      const key = `${kind} ${width.toFixed(1)}`;
      if (!this.lanes.has(key)) this.lanes.set(key, {kind, width, path: new Path2D()});
      outline(shape, this.lanes.get(key).path);
    }
  }

  /** Between two frames, everybody moves evenly. */
  travellersAt(time) {
    const frame = (time - this.begin) / this.period, whole = Math.floor(frame + 1e-6), found = [];
    for (const {id, kind, length, width, first, x, y, heading} of this.tracks) {
      const now = whole - first, next = Math.min(now + 1, x.length - 1);
      if (now < 0 || now >= x.length) continue;
      const moves = Math.hypot(x[next] - x[now], y[next] - y[now]), part = moves > JUMP ? 0 : frame - whole;
      const turns = (heading[next] - heading[now] + 540) % 360 - 180;
      found.push({id, kind, length, width, x: x[now] + part * (x[next] - x[now]), y: y[now] + part * (y[next] - y[now]),
        heading: heading[now] + part * turns, stands: moves < STANDING && next > now});
    }
    return found;
  }

  stateAt(signal, time) {
    return this.lights[signal]?.findLast(([since]) => since <= time + 1e-6)?.[1] ?? "";
  }
}

/** One canvas. All of a player's screens share its view: a centre, and the metres from left to right. */
class Screen {
  constructor(player, film) {
    Object.assign(this, {player, film, travellers: []});
    this.canvas = html("canvas", {role: "img", "aria-label": "Vehicles and lights on the map"});
    this.count = html("span", {class: "note"});
    const names = player.films.map(each => html("option", each === film ? {selected: ""} : {}, each.name));
    const choice = names.length > 1 && html("select", {"aria-label": "Alternative"}, names);
    if (choice) choice.onchange = () => { this.film = player.films[choice.selectedIndex]; player.draw(); };
    this.element = html("div", {}, html("div", {class: "controls"}, choice, this.count), this.canvas);
    this.canvas.onpointermove = event => this.point(event);
    followGestures(this.canvas, {
      pan: (right, down) => this.pan(right, down),
      zoom: (factor, wheel) => player.zoom(factor, wheel ? this.placeOf(wheel) : player.view),
    });
    new ResizeObserver(() => this.draw()).observe(this.canvas);
  }

  get pixelsPerMetre() {
    return this.canvas.clientWidth / this.player.view.width;
  }

  placeOf({offsetX, offsetY}) {
    const {x, y} = this.player.view, {clientWidth, clientHeight} = this.canvas;
    return {x: x + (offsetX - clientWidth / 2) / this.pixelsPerMetre, y: y - (offsetY - clientHeight / 2) / this.pixelsPerMetre};
  }

  pan(right, down) {
    this.player.view.x -= right / this.pixelsPerMetre;
    this.player.view.y += down / this.pixelsPerMetre;
    this.player.draw();
  }

  point(event) {
    const {x, y} = this.placeOf(event), away = each => Math.hypot(each.x - x, each.y - y);
    const near = this.travellers.filter(each => away(each) < Math.max(each.length, 6 / this.pixelsPerMetre));
    this.canvas.title = near.sort((one, other) => away(one) - away(other))[0]?.id ?? "";
  }

  draw() {
    const {canvas, film, player: {view, time}} = this, pen = canvas.getContext("2d");
    if (!canvas.clientWidth) return;
    canvas.width = canvas.clientWidth * devicePixelRatio;
    canvas.height = canvas.clientHeight * devicePixelRatio;
    pen.fillStyle = PAINT.ground;
    pen.fillRect(0, 0, canvas.width, canvas.height);
    const scale = canvas.width / view.width, pixel = 1 / this.pixelsPerMetre;
    pen.setTransform(scale, 0, 0, -scale, canvas.width / 2 - scale * view.x, canvas.height / 2 + scale * view.y);
    this.drawStreets(pen, pixel);
    this.travellers = film.travellersAt(time);
    for (const each of this.travellers) this.drawTraveller(pen, each, pixel);
    this.drawLights(pen, pixel);
    const vehicles = this.travellers.filter(each => each.kind !== "pedestrian");
    this.count.textContent = `In the network: ${vehicles.length}. Standing: ${vehicles.filter(each => each.stands).length}.`;
  }

  drawStreets(pen, pixel) {
    pen.fillStyle = PAINT.road;
    pen.fill(this.film.junctions);
    pen.lineJoin = "round";
    for (const {kind, width, path} of this.film.lanes.values()) {
      pen.strokeStyle = PAINT[kind];
      pen.lineWidth = Math.max(pixel < 0.5 ? width - 0.7 * pixel : width, pixel);  // close up, a gap marks each lane
      pen.stroke(path);
    }
  }

  drawTraveller(pen, {kind, length, width, x, y, heading, stands}, pixel) {
    const angle = heading * Math.PI / 180, isPerson = kind === "pedestrian", long = isPerson ? 0.01 : Math.max(length, 3 * pixel);
    pen.strokeStyle = isPerson ? PAINT.person : TRANSIT.includes(kind) ? PAINT.transit : stands ? PAINT.standing : PAINT.moving;
    pen.lineCap = isPerson ? "round" : "butt";
    pen.lineWidth = Math.max(width, (isPerson ? 3 : 2) * pixel);
    pen.stroke(outline([x, y, x - long * Math.sin(angle), y - long * Math.cos(angle)]));
  }

  drawLights(pen, pixel) {
    pen.lineCap = "butt";
    pen.lineWidth = Math.max(1.6, 6 * pixel);
    for (const {id, heads} of this.film.signals) {
      const state = this.film.stateAt(id, this.player.time);
      for (const [light, line] of heads.filter(([light]) => state[light] in LIGHTS)) {
        pen.strokeStyle = LIGHTS[state[light]];
        pen.stroke(outline(line));
      }
    }
  }
}

class Player {
  /** `shown` has the place of each screen's first film, and `names` any better ones by signal id. */
  constructor(element, {films, clockShift}, streets, {shown, names}) {
    this.films = films.map(film => new Film(film, streets[film.streets]));
    const [{begin, period, frames, signals}] = this.films;
    Object.assign(this, {clockShift, begin, end: begin + (frames - 1) * period, time: begin, isPlaying: false});
    this.screens = shown.map(place => new Screen(this, this.films[place]));
    this.button = html("button", {class: "play"}, "Play");
    this.slider = html("input", {type: "range", min: this.begin, max: this.end, step: period, "aria-label": "Time"});
    this.clock = html("output");
    this.speed = html("select", {"aria-label": "Speed"}, SPEEDS.map(each => html("option", {value: each}, `${each} ×`)));
    this.speed.value = FIRST_SPEED;
    const places = html("select", {"aria-label": "Place"}, html("option", {}, "The whole network"),
      signals.map(({id, name}) => html("option", {}, shortened(names.get(id) || name || `Signal ${id}`, 50))));
    const zooms = [["+", "Closer", 1.6], ["−", "Further away", 1 / 1.6]].map(([text, label, factor]) =>
      Object.assign(html("button", {"aria-label": label}, text), {onclick: () => this.zoom(factor, this.view)}));

    this.button.onclick = () => this.isPlaying ? this.pause() : this.play();
    this.slider.oninput = () => this.seek(Number(this.slider.value));
    places.onchange = () => this.lookAt(signals[places.selectedIndex - 1]);
    element.replaceChildren(html("div", {class: "controls"}, this.button, this.slider, this.clock, this.speed, places, zooms),
      html("div", {class: shown.length > 1 ? "side-by-side" : ""}, this.screens.map(screen => screen.element)));
    places.selectedIndex = 1 + this.busiestOf(signals);
    places.onchange();
  }

  /** The place of the signal that has most travellers about it halfway through; -1 if there is no signal. */
  busiestOf(signals) {
    const travellers = this.films[0].travellersAt((this.begin + this.end) / 2);
    const counts = signals.map(({heads: [[, [x, y]]]}) =>
      travellers.filter(each => Math.hypot(each.x - x, each.y - y) < AT_A_JUNCTION / 2).length);
    return counts.indexOf(Math.max(...counts));
  }

  lookAt(signal) {
    const {x, y, width, height} = bounds(signal ? signal.heads.map(([, line]) => line) : this.films[0].streets.lanes.map(({shape}) => shape));
    const across = Math.max(width, height * (this.screens.length > 1 ? 1 : 1.6)) * 1.1;  // as the style sheet shapes the screens
    this.view = {x, y, width: Math.max(across, AT_A_JUNCTION / Math.sqrt(this.screens.length))};
    this.draw();
  }

  zoom(factor, {x, y}) {
    const {view} = this;
    this.view = {x: x + (view.x - x) / factor, y: y + (view.y - y) / factor, width: view.width / factor};
    this.draw();
  }

  seek(time) {
    this.time = Math.min(time, this.end);
    this.draw();
  }

  play() {
    if (this.time >= this.end) this.time = this.begin;
    this.isPlaying = true;
    this.button.textContent = "Pause";
    let last;
    const advance = now => {
      this.seek(this.time + (now - (last ?? now)) / 1000 * Number(this.speed.value));
      last = now;
      if (this.time < this.end) this.nextFrame = requestAnimationFrame(advance);
      else this.pause();
    };
    this.nextFrame = requestAnimationFrame(advance);
  }

  pause() {
    cancelAnimationFrame(this.nextFrame);
    this.isPlaying = false;
    this.button.textContent = "Play";
  }

  draw() {
    const seconds = Math.floor(this.time + this.clockShift + 1e-6);
    this.slider.value = this.time;
    this.clock.textContent = clock(seconds) + (seconds % 60 ? "" : ":00");
    for (const screen of this.screens) screen.draw();
  }
}

/** One for each of the page's screenings, in their order. Each element keeps its own as `player`. */
async function startPlayers(names = new Map()) {
  const elements = [...document.querySelectorAll(".player")];
  if (!elements.length) return;
  const {screenings, streets} = await unpacked(document.getElementById("films"));
  elements.forEach((element, index) => {
    const {films} = screenings[index], featured = films.findIndex(({name}) => name === element.parentElement.dataset.featured);
    const shown = films.length > 1 ? [0, Math.max(featured, 1)] : [0];
    element.player = new Player(element, screenings[index], streets, {shown, names});
  });
}
