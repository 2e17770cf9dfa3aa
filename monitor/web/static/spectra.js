// The charts of a waveform: the record itself, its spectra over the baseline, and their waterfalls.
"use strict";

const WATERFALL_ROW_PX = 22;
// The highest peak of a waterfall reaches across this many rows.
const PEAK_ROWS = 3;
// A sound bearing's noise stays low in the chart, rather than being blown up to fill it.
const LEAST_TOP_IN_MEDIANS = 12;

CHART_KINDS.spectrum = (holder) => holder.replaceChildren(...spectrumParts(JSON.parse(holder.dataset.source)));

CHART_KINDS.waveform = async (holder) => {
  const answer = await fetchJson(holder.dataset.source).catch((error) => error);
  if (answer instanceof Error) return holder.replaceChildren(chartFailure(answer));
  const fill = (name, parts) => holder.querySelector(`[data-part=${name}]`).replaceChildren(...parts);
  fill("waveform", waveformParts(answer.waveform));
  fill("band", [answer.band_hz.map(formatNumber).join(" to ")]);
  holder.querySelector("[data-part=stretched]").hidden = !answer.is_stretched;
  for (const name of ["envelope", "velocity"]) {
    const { overlay, waterfall, ...shared } = answer[name];
    fill(name, spectrumParts({ ...shared, ...overlay }));
    fill(`${name}-waterfall`, spectrumParts({ ...shared, ...waterfall }));
  }
};

function waveformParts({ step_s, values, symbol }) {
  const [times, readout] = [values.map((_, index) => index * step_s), element("p", "quiet readout")];
  const zoom = new Zoom({ whole: [0, times.at(-1)], shortest: 20 * step_s });
  const onCursor = (x) => {
    const value = values[Math.round(x / step_s)];
    readout.textContent = x === null ? `Acceleration in ${symbol}, over seconds` : `${x.toFixed(4)} s · ${formatNumber(value ?? 0)} ${symbol}`;
  };
  onCursor(null);
  const area = plotArea({
    description: "The waveform",
    zoom,
    data: [times, values],
    series: [{ stroke: () => cssColour("line-0"), width: 1 }],
    xAxis: { values: (_, splits) => splits.map((each) => `${+each.toPrecision(6)} s`) },
    onCursor,
  });
  return [readout, area, zoom.buttons()];
}

// Draws spectra over each other or, if one of them is `chosen`, as the rows of a waterfall. At first only the
// family named by `in_full` has its harmonics marked.
function spectrumParts({ first_hz, step_hz, shaft_hz, symbol, lines, markers, in_full, chosen, shown_hz }) {
  const [isWaterfall, readout] = [chosen !== undefined, element("p", "quiet readout")];
  const rates = lines[0].values.map((_, index) => first_hz + index * step_hz);
  const zoom = new Zoom({ whole: [0, Math.min(shown_hz ?? Infinity, rates.at(-1))], limits: [0, rates.at(-1)], shortest: 12 * step_hz });
  const leastTop = LEAST_TOP_IN_MEDIANS * [...lines[0].values].sort((a, b) => a - b)[rates.length >> 1] || 1e-6;
  const rowHeight = isWaterfall ? Math.max(leastTop, ...lines.map(({ values }) => Math.max(...values))) / PEAK_ROWS : 0;
  const entries = isWaterfall ? [] : lines.map(({ label }, index) => legendEntry(index ? "baseline" : "line-0", label));
  const inFull = new Set(markers.filter(({ name }) => name === in_full));
  const marks = () =>
    markers.flatMap((family) =>
      family.labels.slice(0, inFull.has(family) ? undefined : 1).map((label, index) => ({ label, kind: family.kind, at: family.rate_hz * (index + 1) })),
    );

  // The cursor reads the highest line within a few pixels, so that a finger can hit a peak.
  function onCursor(x, plot) {
    readout.textContent = `${symbol.startsWith("%") ? "In" : "RMS in"} ${symbol}, over frequency`;
    for (const entry of entries) entry.lastChild.textContent = "";
    if (x === null) return;
    const { values } = lines[chosen ?? 0];
    const reach = Math.max(step_hz / 2, plot.posToVal(5, "x") - plot.posToVal(0, "x"));
    const near = rates.flatMap((hz, index) => (Math.abs(hz - x) <= reach ? [index] : []));
    const at = near.reduce((best, each) => (values[each] > values[best] ? each : best), near[0] ?? 0);
    const order = shaft_hz ? `${(rates[at] / shaft_hz).toFixed(2)} × shaft` : "";
    const marked = marks().filter((mark) => Math.abs(mark.at - rates[at]) <= Math.max(step_hz, 0.01 * mark.at));
    readout.textContent = [`${rates[at].toFixed(1)} Hz`, order, ...marked.map(({ label }) => label)].filter(Boolean).join(" · ");
    entries.forEach((entry, index) => (entry.lastChild.textContent = `${formatNumber(lines[index].values[at])} ${symbol}`));
  }

  // The first line is drawn last, and so lies on top.
  const rows = lines.map(({ values }, row) => ({ row, values: values.map((each) => each + row * rowHeight) })).reverse();
  const area = plotArea({
    description: `${isWaterfall ? "Waterfall" : "Spectrum"} with marks at ${marks().map(({ label }) => label).join(", ")}`,
    zoom,
    data: [rates, ...rows.map(({ values }) => values)],
    series: rows.map(({ row }) => ({
      stroke: () => cssColour(row === (chosen ?? 0) ? "line-0" : "baseline"),
      width: 1.3,
      points: { show: false },
    })),
    heightPx: isWaterfall ? 130 + WATERFALL_ROW_PX * (lines.length + PEAK_ROWS) : 260,
    xAxis: { values: (_, splits) => splits.map((each) => `${+each.toPrecision(6)} Hz`) },
    yAxis: isWaterfall && { size: 96, splits: () => lines.map((_, row) => row * rowHeight), values: () => lines.map(({ label }) => label) },
    // The top is left free for the labels.
    yRange: (_, __, max) => [0, isWaterfall ? rowHeight * (lines.length + PEAK_ROWS + 3) : 1.55 * Math.max(max, leastTop)],
    onCursor,
    more: { plugins: [markHooks("upright", marks)] },
  });
  onCursor(null);
  const ticks = markers.map((family) => {
    const box = Object.assign(element("input", ""), { type: "checkbox", checked: inFull.has(family) });
    box.onchange = () => {
      inFull[box.checked ? "add" : "delete"](family);
      zoom.plots[0].redraw();
    };
    return element("label", `tick ${family.kind}`, box, `${family.name}, ${formatNumber(family.rate_hz)} Hz`);
  });
  const harmonics = ticks.length ? [element("fieldset", "harmonics", element("legend", "quiet", "Mark the harmonics of"), ...ticks)] : [];
  return [readout, area, element("p", "legend", ...entries), zoom.buttons(), ...harmonics];
}
