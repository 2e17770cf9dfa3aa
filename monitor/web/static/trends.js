// The trends of a unit or a machine. They share one time axis, one cursor and one zoom.
"use strict";

const DAY_S = 86_400;
const RENEW_TRENDS_MS = 25_000;
// Each line has dashes of its own as well as a colour.
const LINE_DASHES = [[], [8, 4], [2, 4], [10, 4, 2, 4], [4, 3], [14, 4]];
const TICK_STEPS_S = [1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720].map((minutes) => 60 * minutes);

CHART_KINDS.trends = (holder) => {
  const zoom = new Zoom({ shortest: 300, onChange: load });
  const [charts, more] = [element("div", "tiles"), element("div", "tiles")];
  const [summary, details] = [element("summary", ""), element("details", "")];
  let [asked, loadedMs] = [0, 0];
  details.append(summary, more);
  details.hidden = true;
  holder.replaceChildren(zoom.buttons(), charts, details);
  holder.renew = () => zoom.isWhole && performance.now() - loadedMs > RENEW_TRENDS_MS && load();

  async function load() {
    const [turn, isWhole] = [++asked, zoom.isWhole];
    const period = isWhole ? "" : `&from_s=${zoom.range[0]}&to_s=${zoom.range[1]}`;
    const answer = await fetchJson(holder.dataset.source + period).catch((error) => error);
    if (turn !== asked) return;
    destroyPlots(holder);
    [zoom.plots, loadedMs] = [[], performance.now()];
    if (isWhole && answer.range) {
      zoom.whole = zoom.range = answer.range;
      zoom.limits = [answer.range[1] - 400 * DAY_S, answer.range[1]];
    }
    const figures = (isMinor) =>
      (answer.charts ?? []).filter((each) => each.is_minor === isMinor).map((each) => trendFigure(each, answer, zoom));
    charts.replaceChildren(...figures(false));
    more.replaceChildren(...figures(true));
    if (answer instanceof Error) charts.append(chartFailure(answer));
    else if (!answer.charts.length) charts.append(element("p", "card empty", "No readings in this time."));
    summary.textContent = `More trends: ${[...more.children].map((each) => each.dataset.label.toLowerCase()).join(", ")}`;
    details.hidden = !more.children.length;
  }
  load();
};

function trendFigure(chart, { zone, marks }, zoom) {
  const inZone = (options) => new Intl.DateTimeFormat("en-GB", { timeZone: zone, ...options });
  const [day, hour] = [inZone({ day: "numeric", month: "short" }), inZone({ timeStyle: "short" })];
  const moment = inZone({ dateStyle: "medium", timeStyle: "short" });
  const [readout, entries] = [element("span", "quiet readout"), chart.lines.map((line) => legendEntry(`line-${line.colour}`, line.label))];

  // Without the cursor, the legend gives the last values.
  function onCursor(x, plot) {
    const near = (at, px) => x === null || Math.abs(plot.valToPos(at, "x") - plot.valToPos(x, "x")) < px;
    chart.lines.forEach(({ times, lows, highs }, index) => {
      const at = x === null ? times.length - 1 : nearestIndex(times, x);
      const range = new Set([lows[at], highs[at]].filter((each) => each !== null).map(formatNumber));
      entries[index].lastChild.textContent = range.size && near(times[at], 40) ? `${[...range].join(" to ")} ${chart.symbol}` : "none";
    });
    const lastTime = Math.max(...chart.lines.map(({ times }) => times.at(-1)));
    const happened = x === null ? [] : marks.filter(({ at }) => near(at, 6)).map(({ label }) => label);
    readout.textContent = [moment.format(1000 * (x ?? lastTime)), ...new Set(happened)].join(" · ");
    for (const other of zoom.plots.filter((each) => plot && each !== plot && each.cursor.left !== plot.cursor.left)) {
      other.setCursor({ left: plot.cursor.left, top: 0 });
    }
  }

  const limitValues = chart.limits.map(({ at }) => at).concat(chart.has_zero ? [0] : []);
  const data = uPlot.join(chart.lines.map(({ times, highs, lows }) => [times, highs, lows]));
  const area = plotArea({
    description: `${chart.label} over time. ${chart.limits.map(({ label }) => label).join(". ")}`,
    zoom,
    data,
    series: chart.lines.flatMap((line, index) => trendSeries(line, data[1 + 2 * index])),
    xAxis: {
      splits: (plot, _, min, max) => timeTicks(min, max, plot.width / 75, zone),
      values: (_, splits) => splits.map((at) => (hour.format(1000 * at) === "00:00" ? day : hour).format(1000 * at)),
    },
    yRange: (_, min, max) => {
      const [low, high] = [Math.min(min ?? Infinity, ...limitValues), Math.max(max ?? -Infinity, ...limitValues)];
      const margin = Math.max(0.12 * (high - low), chart.has_zero ? 0.001 : 2);
      return low <= high ? [low && low - margin, high + margin] : [0, 1];
    },
    onCursor,
    heightPx: 220,
    more: {
      padding: [2 * FONT_PX + 4, 24, 0, 0],
      bands: chart.lines.map((line, index) => ({ series: [1 + 2 * index, 2 + 2 * index], fill: `${cssColour(`line-${line.colour}`)}40` })),
      plugins: [
        markHooks("above", () => marks.map(({ at, kind, short }) => ({ at, kind, label: short }))),
        markHooks("level", () => chart.limits),
      ],
    },
  });
  onCursor(null);
  const legend = element("p", "legend", ...entries, chart.left_out ? `and ${chart.left_out} lower` : "");
  const title = element("b", "", chart.symbol ? `${chart.label} (${chart.symbol})` : chart.label);
  const figure = element("figure", "card", element("figcaption", "", title, readout), area, legend);
  figure.dataset.label = chart.label;
  return figure;
}

// The line is each step's highest value, and a band reaches down to its lowest.
function trendSeries({ colour, times, highs }, joined) {
  const stroke = () => cssColour(`line-${colour}`);
  // A reading between two silences has no line, and the last one should stand out.
  const dots = new Set(times.filter((_, at) => highs[at] !== null && highs[at + 1] == null && (highs[at - 1] == null || at === times.length - 1)));
  const filter = (plot) => joined.flatMap((value, at) => (value != null && dots.has(plot.data[0][at]) ? [at] : []));
  return [
    { stroke, width: 1.6, dash: LINE_DASHES[colour].map((each) => each * devicePixelRatio), points: { show: false, size: 6, fill: stroke, filter } },
    { stroke: "#0000", width: 1, points: { show: false } },
  ];
}

function nearestIndex(sorted, x) {
  const after = sorted.findIndex((each) => each >= x);
  if (after < 0) return sorted.length - 1;
  return after && x - sorted[after - 1] < sorted[after] - x ? after - 1 : after;
}

// Returns round times of the plant's clock, which need not be the browser's.
function timeTicks(min, max, most, zone) {
  const steps = [...TICK_STEPS_S, ...[1, 2, 4, 7, 14, 28, 56, 91, 182].map((days) => days * DAY_S)];
  const step = steps.find((each) => (max - min) / each <= most) ?? steps.at(-1);
  const wallClock = new Intl.DateTimeFormat("sv", { timeZone: zone, dateStyle: "short", timeStyle: "medium" });
  const offset = (at) => Date.parse(`${wallClock.format(1000 * at).replace(" ", "T")}Z`) / 1000 - Math.floor(at);
  const ticks = [];
  for (let wall = Math.ceil((min + offset(min)) / step) * step; wall - offset(max) <= max; wall += step) {
    ticks.push(wall - offset(wall - offset(min)));
  }
  return ticks;
}
