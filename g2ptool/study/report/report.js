// The parts of the page that follow the reader's choice of period and alternative.

const DIAGRAMS_IN_PRINT = 30;  // junctions; in a larger study, only those that the reader has opened get theirs

const fixed = digits => value => value === null ? "–" : value.toLocaleString("en", {minimumFractionDigits: digits});
const percent = value => value === null ? "–" : `${Math.round(100 * value)}%`;

function table(headings, rows) {
  return html("div", {class: "scroll", tabindex: 0}, html("table", {},
    html("thead", {}, html("tr", {}, headings.map(heading => html("th", {}, heading)))), html("tbody", {}, rows)));
}

class PeriodView {
  constructor(section, period, data) {
    Object.assign(this, {section, period, data, names: data.junctions.map(([, name]) => name)});
    this.baseline = period.alternatives[0];
    const linkTo = number => `#${section.dataset.prefix}junction-${number}`;
    const roads = data.roads[this.baseline.site];
    this.map = new JunctionMap(section.querySelector(".map"), {places: period.places, names: this.names, linkTo, roads});
    this.junctions = [...section.querySelectorAll("details[data-junction]")];
    for (const each of this.junctions) each.addEventListener("toggle", () => this.fill(each));
  }

  show(index) {
    this.chosen = this.period.alternatives[index];
    this.shown = [...new Set([this.baseline, this.chosen])];
    for (const each of this.section.querySelectorAll("[data-alternative]")) each.hidden = Number(each.dataset.alternative) !== index;
    for (const each of this.section.querySelectorAll(".chosen")) each.textContent = this.chosen.name;
    for (const each of this.section.querySelectorAll(".paired")) each.textContent = this.shown.map(({name}) => name).join(" → ");
    this.map.show(this.data.roads[this.chosen.site], colouring(this.chosen.measures, index === 0));
    for (const each of this.section.querySelectorAll("[data-direction]")) {
      each.replaceChildren(...this.shown.map(alternative => this.timeSpace(alternative, each.dataset)));
    }
    for (const each of this.junctions) {
      each.querySelector(".delays").textContent = this.delays(Number(each.dataset.place));
      this.fill(each);
    }
  }

  timeSpace(alternative, {direction, name}) {
    const diagram = alternative.timeSpace[direction], label = `${name}, under ${alternative.name}`;
    if (!diagram) return html("p", {class: "note"}, `${label}: on the first seed, no vehicle could be followed along it.`);
    return html("figure", {}, html("figcaption", {}, label),
      html("div", {class: "scroll chart", tabindex: 0}, timeSpaceDiagram(diagram, {clockShift: this.period.clockShift, names: this.names, label})));
  }

  pair(place, key, format) {
    return this.shown.map(({measures}) => format(measures[key][place])).join(" → ");
  }

  delay({measures}, place) {
    return `${fixed(1)(measures.delay[place])} ${measures.los[place] ?? ""}`.trim();
  }

  delays(place) {
    return this.shown.map(each => this.delay(each, place)).join(" → ");
  }

  /** A junction's tables and diagrams are made only once it is open. */
  fill(details, withDiagrams = true) {
    const body = details.querySelector("div"), number = Number(details.dataset.junction);
    const content = details.open ? this.chosen.name : "";
    if (body.dataset.content === content) return;
    body.dataset.content = content;
    if (!details.open) return body.replaceChildren();
    const isUsed = place => this.shown.some(({measures}) => measures.volume[place] || measures.delay[place]);
    const isAllOfItsGroup = place => this.period.places[place - 1]?.[0] === "lane group" && this.period.places[place - 1][4] === 1;
    const places = this.period.places.flatMap((each, place) =>
      each[1] === number && (each[0] === "junction" || isUsed(place)) ? [place] : []);
    const traffic = this.trafficTable(places.filter(place => !isAllOfItsGroup(place)));
    if (this.period.places[places[0]][5] !== "signal") return body.replaceChildren(traffic);
    body.replaceChildren(this.alternativesTable(places[0], number), traffic, this.signalTable(places),
      ...(withDiagrams ? this.shown.map(each => this.coordination(each, number)) : []));
  }

  /** A movement that stands under its approach need not repeat that one's name. */
  row(place, cells, approach = "") {
    const [level, , whole] = this.period.places[place];
    const name = approach && whole.startsWith(`${approach}, `) ? whole.slice(approach.length + 2) : whole;
    return html("tr", {class: level.replace(" ", "-")}, html("th", {}, level === "junction" ? "Whole junction" : shortened(name, 64)),
      cells.map(cell => cell instanceof Node ? cell : html("td", {}, cell)));
  }

  delayCell({measures}, place, text) {
    return html("td", measures.worse[place] ? {class: "worse"} : {}, measures.worse[place] ? `▲ ${text}` : text);
  }

  alternativesTable(place, number) {
    const headings = [`Signal ${shortened(this.data.junctions[number - 1][0], 40)}`, "Per hour", "Control delay (s)", "Cycle (s)",
      "9 in 10 cycles (s)", "Arrivals on green", "Split failures", "Highest v/c"];
    return table(headings, this.period.alternatives.map(alternative => {
      const of = (key, format) => format(alternative.measures[key][place]), whole = fixed(0);
      const spread = of("cycle", value => value === null) ? "–" : `${of("cycle_5", whole)} to ${of("cycle_95", whole)}`;
      const others = [of("cycle", whole), spread, of("arrivals_on_green", percent), of("split_failures", percent),
        of("volume_to_capacity", fixed(2))];
      return html("tr", {}, html("th", {}, alternative.name), html("td", {}, of("volume", whole)),
        this.delayCell(alternative, place, this.delay(alternative, place)), others.map(cell => html("td", {}, cell)));
    }));
  }

  trafficTable(places) {
    const hasMedians = this.baseline.measures.queue_50.some(value => value !== null);  // an older study has none
    const [usualQueue, ofIt] = hasMedians ? ["50% queue", "queue_50"] : ["Mean queue", "queue_mean"];
    const lengths = [usualQueue, "95% queue", "Storage"].map(heading => `${heading} (${UNITS.length})`);
    const length = metres => fixed(0)(metres && Math.round(inUnits(metres)));
    const headings = ["Traffic", "Demand per hour", "Served", "v/c", "Control delay (s)", "Stops", ...lengths, "Spillback (s)"];
    let approach = "";
    return table(headings, places.map(place => {
      if (this.period.places[place][0] === "approach") approach = this.period.places[place][2];
      const storage = new Set(this.shown.map(({measures}) => length(measures.storage[place])));
      const queues = [this.pair(place, "stops", fixed(1)), this.pair(place, ofIt, length),
        this.pair(place, "queue_95", length), [...storage].join(" → "), this.pair(place, "spillback", fixed(0))];
      const forVehicles = cell => this.period.places[place][0] === "crossing" ? "" : cell;
      const flows = [forVehicles(this.pair(place, "demand", fixed(0))), this.pair(place, "volume", fixed(0)),
        forVehicles(this.pair(place, "volume_to_capacity", fixed(2)))];
      return this.row(place, [...flows, this.delayCell(this.chosen, place, this.delays(place)), ...queues.map(forVehicles)], approach);
    }));
  }

  signalTable(places) {
    const headings = ["What the signal did", "Green share", "Cycles skipped", "Arrivals on green", "Split failures"];
    const withLights = places.filter(place => this.shown.some(({measures}) => measures.green_share[place] !== null));
    const hasCabinet = withLights.some(place => this.shown.some(({measures}) => measures.gap_outs[place] !== null));
    const endings = hasCabinet ? {gap_outs: "Gap-outs", max_outs: "Max-outs", force_offs: "Force-offs"} : {};
    return table([...headings, ...Object.values(endings)], withLights.map(place => {
      const keys = ["green_share", "skipped", "arrivals_on_green", "split_failures", ...Object.keys(endings)];
      const shares = keys.map(key => this.pair(place, key, percent));
      return this.row(place, shares.map((cell, index) => index > 1 && this.period.places[place][0] === "crossing" ? "" : cell));
    }));
  }

  coordination({name, coordination}, number) {
    const shift = this.period.clockShift;
    return html("div", {class: "side-by-side"}, (coordination?.junctions[number] ?? []).map(head => {
      const label = `${shortened(this.period.places[head.place][2], 44)}${head.others ? ` and ${head.others} more` : ""}, under ${name}`;
      return html("figure", {}, html("figcaption", {}, label),
        coordinationDiagram(head, {start: coordination.start + shift, end: coordination.end + shift, label}));
    }));
  }

  openForPrint() {
    this.wereClosed = this.junctions.filter(each => !each.open);
    for (const each of this.wereClosed) {
      each.open = true;
      this.fill(each, this.junctions.length <= DIAGRAMS_IN_PRINT);
    }
  }

  closeAfterPrint() {
    for (const each of this.wereClosed) {
      each.open = false;
      this.fill(each);
    }
  }
}

/** In a study on two simulators: the second one's control delay less the first one's, on the first one's map. */
class PartingView {
  constructor(figure, {periods: [first, second], junctions, roads}) {
    Object.assign(this, {first, second, roads: roads[first.alternatives[0].site]});
    const names = junctions.map(([, name]) => name);
    this.map = new JunctionMap(figure, {places: first.places, names, linkTo: number => `#junction-${number}`, roads: this.roads});
    this.secondPlaces = new Map(second.places.flatMap(([level, number], place) => level === "junction" ? [[number, place]] : []));
  }

  show(index) {
    const [before, after] = [this.first, this.second].map(period => period.alternatives[index].measures.delay);
    const changes = this.first.places.map(([level, number], place) => {
      const other = level === "junction" ? after[this.secondPlaces.get(number)] ?? null : null;
      return other === null || before[place] === null ? null : other - before[place];
    });
    this.map.show(this.roads, {...colouring({delay_change: changes}, false), title: "Difference in delay (s)"});
    document.getElementById("parting-under").textContent = this.first.alternatives[index].name;
    for (const each of document.querySelectorAll("[data-parting]")) each.hidden = Number(each.dataset.parting) !== index;
  }
}

async function start() {
  const data = await unpacked(document.getElementById("data"));
  const sections = [...document.querySelectorAll("section.period")];
  const views = sections.map((section, index) => new PeriodView(section, data.periods[index], data));
  const parting = [...document.querySelectorAll("#parting")].map(figure => new PartingView(figure, data));
  const period = document.getElementById("period"), alternative = document.getElementById("alternative");

  function showPeriod() {
    sections.forEach((section, index) => section.classList.toggle("other-period", index !== period.selectedIndex));
  }
  function showAlternative() {
    for (const view of [...views, ...parting]) view.show(alternative.selectedIndex);
  }
  function reveal() {
    const target = document.getElementById(location.hash.slice(1));
    if (!target?.dataset.junction) return;
    period.selectedIndex = sections.indexOf(target.closest("section"));
    showPeriod();
    target.open = true;
    target.scrollIntoView();
    target.querySelector("summary").focus({preventScroll: true});
  }

  period.onchange = showPeriod;
  alternative.onchange = showAlternative;
  addEventListener("hashchange", reveal);
  addEventListener("beforeprint", () => views.forEach(view => view.openForPrint()));
  addEventListener("afterprint", () => views.forEach(view => view.closeAfterPrint()));
  showPeriod();
  showAlternative();
  await startPlayers(new Map(data.junctions));
  reveal();
  document.body.classList.add("ready");
}

start();
