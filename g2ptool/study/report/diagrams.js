// Time-space and Purdue coordination diagrams. Times are seconds from a diagram's start.

function timesOf(halfSecondSteps) {
  let time = 0;
  return halfSecondSteps.map(step => time += step / 2);
}

/** When each green, the yellow after it and the red after that began. */
function greensOf(lights) {
  const times = timesOf(lights);
  return Array.from({length: times.length / 3}, (_, index) => times.slice(3 * index, 3 * index + 3));
}

/** Clock time runs along the bottom. `draw` gets what turns a time and a value into a point. */
function chart({label, width, height, left, start, end, low, high, ticks, unit}, draw) {
  const top = 18, right = width - 18, bottom = height - 22, span = Math.max(end - start, 1);
  const at = (time, value) =>
    [left + (right - left) * time / span, bottom - (bottom - top) * (value - low) / (high - low)];
  const step = [60, 120, 300, 600, 900, 1800, 3600, 10800].find(each => span / each <= width / 85) ?? span;
  const plot = {x: left, y: top, width: right - left, height: bottom - top};
  return svg("svg", {viewBox: `0 0 ${width} ${height}`, class: "drawn", role: "img", "aria-label": label},
    multiples(step, start, end).map(time => [
      line([at(time - start, low), at(time - start, high)], "#e6e6e6"),
      svg("text", {x: at(time - start, 0)[0], y: height - 6, "text-anchor": "middle"}, clock(time)),
    ]),
    ticks.map(([value, text, y = at(0, value)[1]]) => svg("text", {x: left - 5, y: y + 4, "text-anchor": "end"}, text)),
    svg("text", {x: left, y: 12, fill: "#595959"}, unit),
    svg("svg", {...plot, viewBox: Object.values(plot).join(" ")}, draw(at)),
    svg("rect", {...plot, fill: "none", stroke: "#999"}));
}

function timeSpaceDiagram(diagram, {clockShift, names, label}) {
  const length = diagram.signals.at(-1).metres, low = -100, high = length + 100;
  const height = Math.max(Math.min(400, 250 + 20 * diagram.signals.length), 60 + 14 * diagram.signals.length);
  let above = Infinity;  // the labels of close signals move apart
  const ticks = diagram.signals.map(({junction, metres}) => {
    above = Math.min(height - 22 - (height - 40) * (metres - low) / (high - low), above - 13);
    return [metres, `(${junction}) ${shortened(names[junction - 1], 30)}, ${lengthInWords(metres)}`, above];
  });
  const start = diagram.start + clockShift, end = diagram.end + clockShift;
  const left = 12 + 6.6 * Math.max(...ticks.map(([, text]) => text.length));
  const unit = diagram.every > 1 ? `One vehicle in ${diagram.every}` : "";
  return chart({label, width: 900, height, left, start, end, low, high, ticks, unit}, at => [
    diagram.signals.map(({metres, lights}) => {
      const bar = (from, to, colour) => line([at(from, metres), at(to, metres)], colour, colour === RED ? 5 : 7);
      return [bar(0, end - start, RED), greensOf(lights).map(([a, b, c]) => [bar(a, b, "#7FD4BB"), bar(b, c, YELLOW)])];
    }),
    diagram.trajectories.map(flat =>
      line(pointsOf(flat).map(point => at(...point)), "#17406b", 0.7, {class: "trajectory", opacity: 0.75})),
  ]);
}

function coordinationDiagram(head, {start, end, label}) {
  // A head's cycle runs from the start of one red to that of the next.
  const greens = greensOf(head.lights);
  const cycles = greens.slice(1).map(([green, yellow, red], index) => ({from: greens[index][2], green, yellow, red}));
  const high = 1.05 * Math.max(20, ...cycles.map(cycle => cycle.red - cycle.from));
  const ticks = multiples(roundBelow(high / 3), 0, high).map(value => [value, String(value)]);
  return chart({label, width: 440, height: 190, left: 34, start, end, low: 0, high, ticks, unit: "Seconds since red began"}, at => {
    const stairs = key => cycles.flatMap(cycle => [cycle.from, cycle.red].map(time => at(time, cycle[key] - cycle.from)));
    let index = 0, dots = "";
    for (const time of timesOf(head.arrivals)) {
      while (index < cycles.length && cycles[index].red <= time) index++;
      if (index < cycles.length && cycles[index].from <= time) dots += pathOf([at(time, time - cycles[index].from)]) + "m-.9 0h1.8";
    }
    return cycles.length > 0 && [
      svg("path", {d: pathOf([...stairs("green"), ...stairs("yellow").reverse()]), fill: "#cdeee3"}),
      line(stairs("green"), GREEN), line(stairs("yellow"), YELLOW), line(stairs("red"), RED),
      dots && svg("path", {d: dots, stroke: "#1b1b1b", "stroke-width": 1.8, class: "arrivals"}),
    ];
  });
}
