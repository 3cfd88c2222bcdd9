// The page: one run, or a comparison of several above the one that is chosen.

/** The settings in which the runs differ, if they are few enough for a table. */
function differingKeys(settings) {
  const keys =
      [...new Set(settings.flatMap((values) => [...values.keys()]))]
          .filter((key) => key !== 'output.file')
          .filter((key) => settings.some((values) => values.get(key) !== settings[0].get(key)));
  return keys.length <= 4 ? keys : keys.filter((key) => /kind|integrator|krylov|\.step$/.test(key));
}

function addComparisonTable(parent, runs) {
  const settings = runs.map(settingsOf);
  const keys = differingKeys(settings);
  const facts = ['Steps', 'Energy drift', 'Flow', 'Error in time'];
  const table = add(add(parent, 'div', 'card wide scrolls'), 'table');
  const head = add(table, 'tr');
  for (const name of ['File', 'Status', ...keys, ...facts]) add(head, 'th', '', name);
  runs.forEach((run, i) => {
    const row = add(table, 'tr');
    add(row, 'td', '', run.path).style.color = colourOf(i);
    add(add(row, 'td'), 'span', `status ${run.status}`, run.status);
    for (const key of keys) add(row, 'td', '', settings[i].get(key) ?? '–');
    const known = factsOf(run);
    for (const name of facts)
      add(row, 'td', '', known.find((fact) => fact.name === name)?.value ?? '–');
  });
}

/** The largest magnitude up to each sample, which shows a trend that oscillations would hide. */
function runningPeak(line) {
  let peak = 0;
  const raise = (value) => peak = Math.max(peak, Math.abs(value));
  return {...line, y: line.y.map((value) => value === null ? null : raise(value))};
}

function addComparison(parent, runs) {
  add(parent, 'h1', '', `${runs.length} runs compared`);
  const {heading, cards} = addSection(parent, 'Energy drift');
  const chart = add(cards, 'div', 'wide');
  addComparisonTable(cards, runs);
  const lines =
      runs.map((run) => ({x: [], y: [], ...monitorOf(run, 'energy_drift'), label: run.path}));
  const views = [
    {title: 'Largest so far', logarithmic: true, lines: lines.map(runningPeak)},
    {title: 'Magnitude', logarithmic: true, lines},
    {title: 'Signed', lines},
  ];
  const plots = new Plots();
  addChoices(heading, views.map((view) => view.title), (chosen) => {
    const view = views[chosen];
    plots.destroy();
    chart.replaceChildren();
    const figure = addFigure(chart, view.title, DRIFT_NOTE, 'profiles');
    drawChart(figure, plots, view.lines, {...view, digits: 3});
  });
}

function showPage(main, runs) {
  document.title = `${runs.map((run) => run.path).join(', ')} – sympex report`;
  const plots = new Plots();
  if (runs.length === 1) return addRun(main, plots, runs[0]);
  addComparison(main, runs);
  const compared = add(main, 'div', 'compared');
  const [tabs, view] = [add(compared, 'nav'), add(compared, 'div')];
  addChoices(tabs, runs.map((run) => run.path), (chosen) => {
    // Holding the height keeps the page from jumping while it is empty.
    view.style.minHeight = `${view.offsetHeight}px`;
    plots.destroy();
    view.replaceChildren();
    addRun(view, plots, runs[chosen]);
    view.style.minHeight = '';
  });
}

showPage(document.querySelector('main'), JSON.parse(document.getElementById('runs').textContent));
