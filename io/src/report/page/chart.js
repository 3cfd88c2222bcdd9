// Line charts on dygraphs. Its own legend takes HTML, so it is never given a name.

const COLOURS =
    ['#1f62b4', '#d9631e', '#1b8f66', '#a2459c', '#b8910c', '#3aa5d1', '#c73a4a', '#6b7480'];
const INK = '#1b2430';
const HUGE = 1e300;  // Beyond this, the length of an axis would overflow.

const colourOf = (index) => COLOURS[index % COLOURS.length];
const drawable = (value) => Math.max(-HUGE, Math.min(HUGE, value));

/** The least and the greatest of some numbers; [Infinity, -Infinity] if none is finite. */
function extent(values) {
  const finite = values.filter(Number.isFinite);
  return [
    finite.reduce((a, b) => Math.min(a, b), Infinity),
    finite.reduce((a, b) => Math.max(a, b), -Infinity)
  ];
}

/** A range that an axis can show, however narrow or wide the given one is. */
function axisRange([low, high], margin = 0) {
  [low, high] = [drawable(low), drawable(high)];
  const size = Math.max(Math.abs(low), Math.abs(high));
  if (size < 1 / HUGE) return [-1, 1];
  const pad = high - low > 1e-13 * size ? margin * (high - low) : 0.1 * size;
  return [low - pad, high + pad];
}

function linearTicks(low, high, pixels, spacing, wholeNumbers = false) {
  const options = {pixelsPerLabel: spacing, axisLabelFormatter: String};
  const slack = 1e-9 * (high - low);
  const all =
      Dygraph.numericLinearTicks(low, high, pixels, (name) => options[name]).map((tick) => tick.v);
  const values = all.filter((v) => v >= low - slack && v <= high + slack)
                     .filter((v) => !wholeNumbers || Math.abs(v - Math.round(v)) < 1e-6);
  const labels = formatTicks(values, Math.max(Math.abs(all[1] - all[0]), wholeNumbers ? 1 : 0));
  return values.map((v, i) => ({v, label: labels[i]}));
}

/** Pixels enough for the longest of some labels, in the widest of the page's fonts. */
const widthOf = (labels) => 7.5 * Math.max(0, ...labels.map((label) => label.length));

/** For a level axis: labels that touch neither each other nor the edge of the card. */
function levelTicks(low, high, pixels) {
  const [usualSpacing, gap, roomBeyondEnd] = [52, 12, 30];
  const ticksAt = (spacing) => linearTicks(low, high, pixels, spacing);
  const needed = widthOf(ticksAt(usualSpacing).map((tick) => tick.label)) + gap;
  const fits = ({v, label}) =>
      widthOf([label]) / 2 <= roomBeyondEnd + pixels * (high - v) / (high - low);
  return ticksAt(Math.max(usualSpacing, needed)).filter(fits);
}

/** Widens the margin of the upright axis when its labels, which zooming lengthens, need it. */
function fitUprightLabels(element, graph) {
  const labels = [...element.querySelectorAll('.dygraph-axis-label-y')];
  const margin = graph.getOption('ylabel') ? 18 : 4;
  const axisLabelWidth = Math.ceil(widthOf(labels.map((label) => label.textContent)) + margin);
  if (axisLabelWidth <= graph.getOptionForAxis('axisLabelWidth', 'y')) return;
  // Dygraphs clears only the new area, and would leave the old axis standing.
  for (const canvas of element.querySelectorAll('canvas')) {
    canvas.getContext('2d').clearRect(0, 0, canvas.width, canvas.height);
  }
  graph.updateOptions({axes: {y: {axisLabelWidth}}});
}

/** For an axis that holds log10 of the values. */
function decadeTicks(low, high, pixels) {
  return linearTicks(low, high, pixels, 22, true)
      .map(({v}) => ({v, label: typeset(`1e${Math.round(v)}`)}));
}

/** The options that all plots share. */
function plotOptions(xLabel, {yTicks, grid = true} = {}) {
  const axis =
      {axisLineColor: '#9aa3b0', gridLineColor: '#e3e7ec', gridLineWidth: 1, drawGrid: grid};
  return {
    xlabel: xLabel,
    legend: 'never',
    rightGap: 20,
    xRangePad: 0.5,  // Without it, dygraphs drops the tick at the right end.
    axisLabelFontSize: 12,
    axes: {
      x: {...axis, ticker: levelTicks, axisLabelWidth: 38},
      y: {
        ...axis,
        ticker: yTicks ?? ((a, b, pixels) => linearTicks(a, b, pixels, 26)),
        axisLabelWidth: 56
      },
    },
  };
}

/** The plots in one part of the page. Those over time zoom together. */
class Plots {
  constructor() {
    this.all = [];
    this.timed = [];
  }

  /** Plots that can be destroyed on their own, and are with these. */
  part() {
    this.all.push(new Plots());
    return this.all.at(-1);
  }

  create(element, rows, options, isTimed = false) {
    const share = (dateWindow) => {
      for (const other of isTimed ? this.timed : []) {
        if (other !== graph) other.updateOptions({dateWindow});
      }
    };
    // Dygraphs' own way of zooming out would forget the range of values.
    const zoomOut = () => {
      graph.updateOptions({dateWindow: null, valueRange: options.valueRange});
      share(null);
    };
    const graph = new Dygraph(element, rows, {
      ...options,
      interactionModel: {...Dygraph.defaultInteractionModel, dblclick: zoomOut},
      zoomCallback: (from, to) => {
        share([from, to]);
        fitUprightLabels(element, graph);
      },
    });
    fitUprightLabels(element, graph);
    this.all.push(graph);
    if (isTimed) this.timed.push(graph);
    return graph;
  }

  destroy() {
    for (const graph of this.all) graph.destroy();
    this.all = [];
    this.timed = [];
  }
}

function addFigure(parent, title, note, className = '') {
  const figure = add(parent, 'figure', `card ${className}`);
  const caption = add(figure, 'figcaption');
  add(caption, 'h3', '', title);
  add(caption, 'p', '', note);
  return figure;
}

/** Rows [x, y1, y2, …] by rising x. A line has null where it has no sample, and NaN for a gap. */
function mergeLines(lines, scaled) {
  const rows = new Map();
  lines.forEach(({x, y}, column) => x.forEach((position, i) => {
    if (position === null) return;
    if (!rows.has(position)) rows.set(position, [position, ...lines.map(() => null)]);
    const value = y[i] === null ? NaN : scaled(y[i]);
    rows.get(position)[column + 1] = Number.isFinite(value) ? drawable(value) : NaN;
  }));
  return [...rows.values()].sort((a, b) => a[0] - b[0]);
}

/** Whether a line turns so often that a thick stroke would blot it. */
function isDense({y}) {
  return y.filter((value, i) => value > y[i - 1] && value > y[i + 1]).length > 60;
}

function addLegendEntry(legend, label, colour, className = '') {
  const entry = add(legend, 'span');
  add(entry, 'i', className).style.color = colour;
  entry.append(label);
  return entry;
}

function drawLevel(context, area, y) {
  context.save();
  context.strokeStyle = INK;
  context.lineWidth = 1;
  context.setLineDash([5, 4]);
  context.beginPath();
  context.moveTo(area.x, y);
  context.lineTo(area.x + area.w, y);
  context.stroke();
  context.restore();
}

/**
 * Draws lines {label, x, y, colour?} into a figure. With `logarithmic` it shows their magnitudes.
 * `limit`, {label, value}, is marked at both signs if it lies within the plot.
 */
function drawChart(figure, plots, lines, options = {}) {
  const {xLabel = 't', logarithmic = false, counts = false, fromZero = false, limit, digits = 6} =
      options;
  const scaled = logarithmic ? (value) => Math.log10(Math.abs(value)) : (value) => value;
  const rows = mergeLines(lines, scaled);
  let [low, high] = extent(rows.flatMap((row) => row.slice(1)));
  if (low > high) {
    const values = lines.flatMap((line) => line.y);
    const reason = values.includes(0) ? 'Zero throughout' : 'No finite values';
    add(figure, 'p', 'empty', values.length > 0 ? reason : 'No steps yet');
    return;
  }
  if (fromZero) [low, high] = [Math.min(low, 0), Math.max(high, 0)];
  if (logarithmic && limit) high = Math.max(high, scaled(limit.value));
  if (logarithmic) [low, high] = [Math.floor(low), Math.floor(high) + 1];
  const range = axisRange([low, high], logarithmic ? 0.02 : 0.06);
  if (counts) range[0] = 0;
  const levels = (limit ? [scaled(limit.value), scaled(-limit.value)] : [])
                     .filter((level) => level > range[0] && level < range[1]);

  const colours = lines.map((line, i) => line.colour ?? colourOf(i));
  const legend = add(figure, 'div', 'legend');
  lines.forEach((line, i) => {
    const entry = addLegendEntry(legend, line.label, colours[i]);
    entry.className = 'switch';
    entry.addEventListener('click', () => graph.setVisibility(i, !entry.classList.toggle('off')));
  });
  if (levels.length > 0) addLegendEntry(legend, limit.label, INK, 'dashed');
  const plot = add(figure, 'div', 'plot');
  const readout = add(figure, 'p', 'readout');

  const yTicks =
      logarithmic ? decadeTicks : (a, b, pixels) => linearTicks(a, b, pixels, 26, counts);
  const describe = (value, i) => Number.isFinite(value) ?
      `   ${lines[i].label}: ${formatNumber(logarithmic ? 10 ** value : value, digits)}` :
      '';
  const graph =
      plots.create(
          plot, rows, {
            ...plotOptions(xLabel, {yTicks}),
            labels: ['x', ...lines.map((_, i) => `line ${i}`)],
            colors: colours,
            strokeWidth: lines.some(isDense) ? 1 : 1.5,
            connectSeparatedPoints: true,
            drawPoints: rows.length <= 25,
            pointSize: 2,
            valueRange: range,
            underlayCallback: (context, area, self) =>
                levels.forEach((level) => drawLevel(context, area, self.toDomYCoord(level))),
            highlightCallback: (event, x, points, row) => {
              readout.textContent =
                  `${xLabel} = ${formatNumber(x, 9)}${rows[row].slice(1).map(describe).join('')}`;
            },
            unhighlightCallback: () => {
              readout.textContent = '';
            },
          },
          xLabel === 't');
}
