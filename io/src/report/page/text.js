// Elements and numbers. What a result file says enters the page only as text nodes, made here.

/** Adds an element to `parent` and returns it. */
function add(parent, tag, className = '', text = '') {
  const element = document.createElement(tag);
  if (className) element.className = className;
  if (text) element.textContent = text;
  return parent.appendChild(element);
}

/**
 * Adds a button for each name, and calls choose(index) for the first and whenever one is pressed.
 */
function addChoices(parent, names, choose) {
  const group = add(parent, 'div', 'choices');
  const buttons = names.map((name) => add(group, 'button', '', name));
  const press = (chosen) => {
    buttons.forEach((button, i) => button.setAttribute('aria-pressed', i === chosen));
    choose(chosen);
  };
  buttons.forEach((button, i) => button.addEventListener('click', () => press(i)));
  press(0);
}

const typeset = (text) => text.replace('e+', 'e').replace(/-/g, '−');

function formatNumber(value, digits = 6) {
  if (!Number.isFinite(value)) return 'not finite';
  const rounded = Number(value.toPrecision(digits));
  const size = Math.abs(rounded);
  const isPlain = size === 0 || (size >= 1e-3 && size < 10 ** Math.max(digits, 6));
  return typeset(isPlain ? String(rounded) : rounded.toExponential());
}

/** Labels ticks that are `step` apart in one notation, with the digits that tell them apart. */
function formatTicks(values, step) {
  const largest = Math.max(...values.map(Math.abs));
  if (!(step > 0)) return values.map((value) => formatNumber(value));
  const lastPlace = Math.floor(Math.log10(step) + 0.01);
  const firstPlace = Math.floor(Math.log10(largest));
  const isPlain =
      firstPlace >= -2 && (firstPlace < 5 || lastPlace < firstPlace - 2) && firstPlace < 15;
  return values.map((value) => {
    if (Math.abs(value) < step / 1e3) return '0';
    if (isPlain) return typeset(value.toFixed(Math.max(0, -lastPlace)));
    const digits = Math.min(16, Math.max(1, firstPlace - lastPlace + 1));
    return typeset(Number(value.toPrecision(digits)).toExponential());
  });
}

function counted(count, noun) {
  return `${count.toLocaleString('en-US')} ${noun}${count === 1 ? '' : 's'}`;
}
