// What all charts share: a uPlot with a cursor, labelled lines across it, and zoom by mouse or by buttons.
// Whatever comes from the plant goes into the page as text, never as HTML.
"use strict";

const FONT_PX = 12;
const LEAST_ZOOM_PX = 12;

const cssColour = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
const formatNumber = (value) =>
  value.toLocaleString("en", Math.abs(value) >= 100 ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: 3 });

function element(tag, className, ...children) {
  const made = Object.assign(document.createElement(tag), { className });
  made.append(...children);
  return made;
}

async function fetchJson(url) {
  const response = await fetch(url, { signal: AbortSignal.timeout(15_000) });
  const answer = await response.json();
  if (!response.ok) throw new Error(answer.detail);
  return answer;
}

function chartFailure(error) {
  return element("p", "card empty", `The charts could not be loaded. ${error.message}`);
}

// The range along x that some plots show together. `limits` gives the ends that it cannot pass.
class Zoom {
  constructor({ whole, limits, shortest, onChange = () => {} }) {
    Object.assign(this, { whole, limits, shortest, onChange, range: whole, plots: [], cursor: null });
  }

  get isWhole() {
    return this.range === this.whole;
  }

  show(range) {
    this.range = range;
    for (const plot of this.plots) plot.setScale("x", { min: range[0], max: range[1] });
    this.onChange();
  }

  showAround(middle, length) {
    const [first, last] = this.limits ?? this.whole;
    length = Math.min(Math.max(length, this.shortest), last - first);
    const start = Math.min(Math.max(middle - length / 2, first), last - length);
    this.show([start, start + length]);
  }

  // A finger cannot drag out a range, so the buttons zoom in on where the cursor was last put.
  buttons() {
    const move = (shift, factor) => {
      const [start, end] = this.range;
      const aims = factor < 1 && this.cursor > start && this.cursor < end;
      this.showAround(aims ? this.cursor : (start + end) / 2 + shift * (end - start), factor * (end - start));
    };
    const actions = [
      ["‹", "Move left", () => move(-0.5, 1)],
      ["+", "Zoom in", () => move(0, 0.4)],
      ["−", "Zoom out", () => move(0, 2.5)],
      ["›", "Move right", () => move(0.5, 1)],
      ["Reset", "Reset the zoom", () => this.show(this.whole)],
    ];
    const buttons = actions.map(([text, ariaLabel, onclick]) =>
      Object.assign(element("button", "", text), { type: "button", ariaLabel, title: ariaLabel, onclick }),
    );
    return element("div", "zoom", ...buttons);
  }
}

// Returns the element that holds the plot. `onCursor` is given the x under the cursor, or null.
function plotArea({ description, zoom, data, series, heightPx = 200, xAxis, yAxis, yRange, onCursor, more }) {
  const area = Object.assign(element("div", "plot"), { role: "img", ariaLabel: description });
  const axis = {
    stroke: () => cssColour("quiet"),
    grid: { stroke: () => cssColour("rule"), width: 1 },
    ticks: { show: false },
    font: `${FONT_PX}px system-ui`,
  };
  const plot = new uPlot(
    {
      width: 300,
      height: heightPx,
      padding: [8, 24, 0, 0],
      legend: { show: false },
      series: [{}, ...series],
      scales: { x: { time: false, range: (_, min, max) => [min, max] }, y: { range: yRange } },
      axes: [
        { ...axis, size: 28, space: 64, ...xAxis },
        { ...axis, size: 48, values: (_, splits) => splits.map(formatNumber), ...yAxis },
      ],
      cursor: { y: false, points: { show: false }, drag: { x: true, setScale: false }, bind: { dblclick: () => null } },
      hooks: {
        setCursor: [
          ({ cursor }) => {
            const x = cursor.left >= 0 ? plot.posToVal(cursor.left, "x") : null;
            zoom.cursor = x ?? zoom.cursor;
            onCursor(x, plot);
          },
        ],
        setSelect: [
          ({ select: { left, width } }) => {
            plot.setSelect({ width: 0, height: 0 }, false);
            const [start, end] = [left, left + width].map((each) => plot.posToVal(each, "x"));
            if (width >= LEAST_ZOOM_PX) zoom.showAround((start + end) / 2, end - start);
          },
        ],
      },
      ...more,
    },
    data,
    area,
  );
  plot.setScale("x", { min: zoom.range[0], max: zoom.range[1] });
  zoom.plots.push(plot);
  plot.over.addEventListener("dblclick", () => zoom.show(zoom.whole));
  plot.over.addEventListener("pointermove", (event) => {
    if (event.pointerType !== "mouse") plot.setCursor({ left: event.offsetX, top: event.offsetY });
  });
  const resizing = new ResizeObserver(() => {
    if (area.clientWidth) requestAnimationFrame(() => plot.setSize({ width: area.clientWidth, height: heightPx }));
  });
  resizing.observe(area);
  area.destroy = () => {
    resizing.disconnect();
    plot.destroy();
  };
  return area;
}

// uPlot listens to the window, so a plot that is only taken out of the page would stay in memory.
function destroyPlots(within) {
  for (const area of within.querySelectorAll(".plot")) area.destroy();
}

// Each of these gives the places where a line's label may stand, with the stretch of a row that it takes.
const LABEL_PLACES = {
  level: ({ bbox }, at, _, px) => [{ x: bbox.left + 3 * px, y: at - px, from: at - FONT_PX * px, to: at }],
  above: ({ bbox }, at, width, px) => {
    const x = Math.max(0, Math.min(at - width / 2, bbox.left + bbox.width + 12 * px - width));
    return [0, 1].map((row) => ({ x, y: bbox.top - (2 + row * FONT_PX) * px, row, from: x - 4 * px, to: x + width + 4 * px }));
  },
  upright: ({ bbox }, at, width, px) => {
    const x = at + (FONT_PX / 2 + 1) * px;
    return [{ x, y: bbox.top + width, turn: -Math.PI / 2, from: x - (FONT_PX - 1) * px, to: x }];
  },
};

// Returns the hooks that draw dashed lines beneath the curves, and their labels on top. `marksOf` gives
// the lines. A label is left out where one that comes earlier is in its way.
function markHooks(place, marksOf) {
  const scale = place === "level" ? "y" : "x";
  const forEachMark = (draw) => (plot) => {
    const { min, max } = plot.scales[scale];
    const taken = [];
    for (const mark of marksOf().filter(({ at }) => at >= min && at <= max)) {
      plot.ctx.save();
      draw(plot, mark, Math.round(plot.valToPos(mark.at, scale, true)), devicePixelRatio, taken);
      plot.ctx.restore();
    }
  };
  const drawAxes = forEachMark(({ ctx, bbox }, { kind }, at, px) => {
    Object.assign(ctx, { strokeStyle: cssColour(`tone-${kind}`), lineWidth: px });
    ctx.setLineDash([4 * px, 4 * px]);
    ctx.stroke(new Path2D(scale === "x" ? `M${at} ${bbox.top}v${bbox.height}` : `M${bbox.left} ${at}h${bbox.width}`));
  });
  const draw = forEachMark((plot, { kind, label }, at, px, taken) => {
    const { ctx } = plot;
    Object.assign(ctx, { font: `600 ${FONT_PX * px}px system-ui`, textAlign: "left", textBaseline: "bottom" });
    const isFree = ({ row, from, to }) =>
      !taken.some((other) => (other.row === row || other.label === label) && from < other.to && to > other.from);
    const free = LABEL_PLACES[place](plot, at, ctx.measureText(label).width, px).find(isFree);
    if (!label || !free) return;
    taken.push({ ...free, label });
    ctx.translate(free.x, free.y);
    ctx.rotate(free.turn ?? 0);
    ctx.setLineDash([]);
    Object.assign(ctx, { strokeStyle: cssColour("card"), lineWidth: 5 * px, lineJoin: "round" });
    ctx.fillStyle = cssColour(`tone-${kind}`);
    ctx.strokeText(label, 0, 0);
    ctx.fillText(label, 0, 0);
  });
  return { hooks: { drawAxes, draw } };
}

function legendEntry(swatchClass, label) {
  return element("span", "", element("i", `swatch ${swatchClass}`), element("bdi", "", label), " ", element("b", ""));
}

// The scripts of the other kinds of chart add themselves to this.
const CHART_KINDS = {};

// Draws the page's charts. Those that it had before it was renewed keep their place and their zoom.
function drawCharts(page, oldPage) {
  const before = [...(oldPage?.querySelectorAll("[data-chart]") ?? [])];
  for (const holder of page.querySelectorAll("[data-chart]")) {
    const same = before.find(({ dataset }) => ["source", "units"].every((key) => dataset[key] === holder.dataset[key]));
    if (same) {
      holder.replaceWith(same);
      same.renew?.();
    } else {
      CHART_KINDS[holder.dataset.chart](holder);
    }
  }
  if (oldPage) destroyPlots(oldPage);
}
