// Colour pictures, drawn beneath the axes of an empty dygraph. page.hpp describes their data.

const TOP_LEVEL = 254;
const [TALLEST_BAR, BAR_SPACING] = [420, 30];  // In pixels; the second between its labels.
const NOT_FINITE_COLOUR = [150, 150, 150];

// Viridis (CC0), for values of one sign; and blue through white to red, for those of both.
const SEQUENTIAL = [
  [68, 1, 84], [71, 45, 123], [59, 82, 139], [44, 114, 142], [33, 145, 140], [40, 174, 128],
  [94, 201, 98], [173, 220, 48], [253, 231, 37]
];
const DIVERGING = [
  [12, 44, 98], [36, 100, 172], [92, 160, 208], [182, 214, 232], [250, 250, 248], [248, 200, 170],
  [226, 128, 98], [184, 50, 50], [104, 8, 32]
];

function gradient(stops) {
  return Array.from({length: 256}, (_, i) => {
    const place = i / 255 * (stops.length - 1);
    const below = Math.min(Math.floor(place), stops.length - 2);
    return stops[below].map((from, c) => from + (place - below) * (stops[below + 1][c] - from));
  });
}

/** The colours for some images. Where both signs matter, white is zero. */
function colourScale(images, isSigned = false) {
  let [low, high] = extent(images.flatMap((image) => [image.low, image.high])).map(drawable);
  if (low > high) [low, high] = [0, 0];
  const size = Math.max(Math.abs(low), Math.abs(high));
  const hasBothSigns = isSigned || Math.min(-low, high) >= 0.05 * size;
  [low, high] = axisRange(hasBothSigns ? [-size, size] : [low, high]);
  return {low, high, hasBothSigns, colours: gradient(hasBothSigns ? DIVERGING : SEQUENTIAL)};
}

function decodeImage({low, high, levels}) {
  return Float64Array.from(atob(levels), (character) => {
    const share = character.charCodeAt(0) / TOP_LEVEL;
    return share > 1 ? NaN : drawable((1 - share) * low + share * high);
  });
}

/**
 * The two pixels between whose centres, rising or falling, a position lies, and the second's
 * weight.
 */
function locate(centres, position) {
  let [first, second] = [0, centres.length - 1];
  const rises = centres[second] > centres[first];
  while (second - first > 1) {
    const middle = (first + second) >> 1;
    if ((centres[middle] <= position) === rises)
      first = middle;
    else
      second = middle;
  }
  const weight = (position - centres[first]) / (centres[second] - centres[first]) || 0;
  return {first, second, weight: Math.max(0, Math.min(1, weight))};
}

class PictureView {
  /** Draws into a figure the fields of `picture`, as show() picks them and `scales`. */
  constructor(figure, plots, picture, scales) {
    this.across = picture.across;
    this.up = picture.up;
    // Neighbouring coordinates need not be neighbours in space, so they are not blended.
    this.isDiscrete = this.across.name === 'coordinate';
    const frame = add(figure, 'div', 'picture');
    const plot = add(add(frame, 'div'), 'div', 'plot');
    this.bar = add(frame, 'div', 'colour-bar');
    const labels = scales.flatMap(({low, high}) => linearTicks(low, high, TALLEST_BAR, BAR_SPACING));
    this.bar.style.width = `${Math.max(64, 18 + widthOf(labels.map((tick) => tick.label)))}px`;
    const readout = add(figure, 'p', 'readout');

    const xRange = extent(this.across.centres);
    const [left, right] = axisRange(this.isDiscrete ? [xRange[0] - 0.5, xRange[1] + 0.5] : xRange);
    const yRange = axisRange(extent(this.up.centres));
    if (picture.times) this.keepShape(plot, (right - left) / (yRange[1] - yRange[0]));
    this.graph = plots.create(plot, [[left, null], [right, null]], {
      ...plotOptions(this.across.name, {grid: false}),
      ylabel: this.up.name,
      labels: ['x', 'y'],
      valueRange: yRange,
      underlayCallback: (context, area, graph) => this.paint(context, area, graph),
    });
    plot.addEventListener('mousemove', (event) => {
      readout.textContent = this.describe(event);
    });
    plot.addEventListener('mouseleave', () => {
      readout.textContent = '';
    });
  }

  /** Gives x and y one scale, unless the domain is too slender to be seen so. */
  keepShape(plot, ratio) {
    const [axisWidth, axisHeight, tallest] = [82, 36, 400];
    const shown = Math.max(0.4, Math.min(4, ratio));
    const height = Math.min(tallest, (plot.clientWidth - axisWidth) / shown);
    plot.style.height = `${Math.round(height + axisHeight)}px`;
    plot.parentNode.style.maxWidth = `${Math.round(height * shown + axisWidth)}px`;
  }

  show(name, image, scale) {
    Object.assign(this, {name, scale, values: decodeImage(image)});
    this.graph.updateOptions({});
  }

  locateAcross(x) {
    const place = locate(this.across.centres, x);
    return this.isDiscrete ? {...place, weight: Math.round(place.weight)} : place;
  }

  valueAt(column, row) {
    const blend = (a, b, weight) => weight === 0 ? a : weight === 1 ? b : a + weight * (b - a);
    const inRow = (start) =>
        blend(this.values[start + column.first], this.values[start + column.second], column.weight);
    const width = this.across.centres.length;
    return blend(inRow(row.first * width), inRow(row.second * width), row.weight);
  }

  describe(event) {
    const [x, y] = this.graph.toDataCoords(...this.graph.eventToDomCoords(event));
    const within = (value, [low, high]) => value >= low && value <= high;
    if (!within(x, this.graph.xAxisRange()) || !within(y, this.graph.yAxisRange())) return '';
    const value = this.valueAt(this.locateAcross(x), locate(this.up.centres, y));
    return `${this.across.name} = ${this.isDiscrete ? Math.round(x) : formatNumber(x, 4)}   ` +
        `${this.up.name} = ${formatNumber(y, 4)}   ${this.name} ≈ ${formatNumber(value, 2)}`;
  }

  paint(context, area, graph) {
    if (!this.values || area.w < 1 || area.h < 1) return;
    const density = Math.min(2, window.devicePixelRatio);
    const canvas = document.createElement('canvas');
    [canvas.width, canvas.height] = [Math.ceil(area.w * density), Math.ceil(area.h * density)];
    const pixels = new ImageData(canvas.width, canvas.height);
    const columns = Array.from(
        {length: canvas.width},
        (_, i) => this.locateAcross(graph.toDataXCoord(area.x + (i + 0.5) / density)));
    const {low, high, colours} = this.scale;
    for (let j = 0, at = 0; j < canvas.height; ++j) {
      const row = locate(this.up.centres, graph.toDataYCoord(area.y + (j + 0.5) / density));
      for (const column of columns) {
        const level = Math.round(255 * (this.valueAt(column, row) - low) / (high - low));
        const colour =
            Number.isNaN(level) ? NOT_FINITE_COLOUR : colours[Math.max(0, Math.min(255, level))];
        for (let c = 0; c < 3; ++c) pixels.data[at++] = colour[c];
        pixels.data[at++] = 255;
      }
    }
    canvas.getContext('2d').putImageData(pixels, 0, 0);
    context.drawImage(canvas, area.x, area.y, area.w, area.h);
    this.paintBar(area);
  }

  paintBar(area) {
    const {low, high, colours} = this.scale;
    this.bar.replaceChildren();
    this.bar.style.height = `${area.h}px`;
    const canvas = add(this.bar, 'canvas');
    [canvas.width, canvas.height] = [1, colours.length];
    const bytes =
        Uint8ClampedArray.from([...colours].reverse().flatMap((colour) => [...colour, 255]));
    canvas.getContext('2d').putImageData(new ImageData(bytes, 1), 0, 0);
    for (const {v, label} of linearTicks(low, high, area.h, BAR_SPACING)) {
      add(this.bar, 'span', '', label).style.bottom = `${100 * (v - low) / (high - low)}%`;
    }
  }
}

/**
 * Fills an element with a slider through `times` that calls show(index, rescales), at once for the
 * last.
 */
function fillPlayer(player, times, show) {
  const button = add(player, 'button', '', 'Play');
  const slider = Object.assign(
      add(player, 'input'), {type: 'range', max: times.length - 1, value: times.length - 1});
  slider.setAttribute('aria-label', 'Frame');
  const time = add(player, 'output');
  const label = add(player, 'label');
  // A pulse that spreads is faint on the scale of its start.
  const rescales = Object.assign(add(label, 'input'), {type: 'checkbox', checked: true});
  label.append(' colours by frame');

  const update = () => {
    time.textContent = `t = ${formatNumber(times[slider.valueAsNumber])}`;
    show(slider.valueAsNumber, rescales.checked);
  };
  let timer = null;
  const pause = () => {
    clearInterval(timer);
    timer = null;
    button.textContent = 'Play';
  };
  const advance = () => {
    if (!player.isConnected) return pause();
    slider.value = (slider.valueAsNumber + 1) % times.length;
    update();
  };
  button.addEventListener('click', () => {
    if (timer !== null) return pause();
    timer = setInterval(advance, Math.max(40, Math.min(300, 6000 / times.length)));
    button.textContent = 'Pause';
  });
  player.addEventListener('input', update);
  update();
}
