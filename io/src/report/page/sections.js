// The sections that show one run. Each adds all its cards before it draws in any, because a card's
// width depends on those that follow it.

const DRIFT_NOTE = '(E − E₀ − work done by forcing + energy dissipated) / scale';

function addSection(parent, title) {
  const section = add(parent, 'section');
  const heading = add(section, 'div', 'row');
  add(heading, 'h2', '', title);
  return {heading, cards: add(section, 'div', 'cards')};
}

/** A section of charts {title, note, lines, …}, whose other members go to drawChart(). */
function addCharts(parent, plots, title, charts) {
  if (charts.length === 0) return;
  const {cards} = addSection(parent, title);
  const figures = charts.map((chart) => addFigure(cards, chart.title, chart.note));
  charts.forEach((chart, i) => drawChart(figures[i], plots, chart.lines, chart));
}

const namesOf = (curves) => [...new Set(curves.map((curve) => curve.name))];

const shareShown = (shown, count) =>
    shown < count ? `; ${shown} of ${count.toLocaleString('en-US')} are shown` : '';

function coordinateLabel({name, coordinate, place}) {
  const position =
      place.map((value, axis) => `${'xyz'[axis]} = ${formatNumber(value, 4)}`).join(', ');
  return position || `${name}[${coordinate}]`;
}

/** One chart for each of q and p in a group of curves. */
function coordinateCharts(run, group, note, count) {
  const curves = curvesOf(run, group);
  return namesOf(curves).map((name) => {
    const lines = curves.filter((curve) => curve.name === name)
                      .map((curve) => ({...curve, label: coordinateLabel(curve)}));
    return {title: `${name} over time`, note: note + shareShown(lines.length, count), lines};
  });
}

function drawSpaceTime(figure, plots, picture, name) {
  const [image] = picture.fields[name];
  const scale = colourScale([image]);
  new PictureView(figure, plots, picture, [scale]).show(name, image, scale);
}

function drawProfiles(figure, plots, run, name) {
  const lines = curvesOf(run, 'profile')
                    .filter((curve) => curve.name === name)
                    .map((curve) => ({...curve, label: `t = ${formatNumber(curve.time, 4)}`}));
  drawChart(figure, plots, lines, {xLabel: 'x'});
}

function addLineSolution(parent, plots, run) {
  const {heading, cards} = addSection(parent, 'Solution');
  const names = namesOf(curvesOf(run, 'profile'));
  const own = plots.part();
  addChoices(heading, names, (chosen) => {
    const name = names[chosen];
    own.destroy();
    cards.replaceChildren();
    const history = run.picture &&
        addFigure(cards, `${name} in space and time`, `From ${counted(run.frames, 'frame')}`,
                  'tall');
    const profiles = addFigure(cards, `Profiles of ${name}`, 'At evenly spaced frames', 'profiles');
    if (history) drawSpaceTime(history, own, run.picture, name);
    drawProfiles(profiles, own, run, name);
  });
}

function addFilm(parent, plots, run) {
  const {fields, plane, times} = run.picture;
  const {cards} = addSection(parent, 'Solution');
  const where = plane ?
      `The plane ${plane.name} = ${formatNumber(plane.position, 4)}, through the peak` :
      'On the whole grid';
  const note = times.length < run.frames ?
      `${where}; ${times.length} of ${counted(run.frames, 'frame')}` :
      where;
  const names = Object.keys(fields);
  cards.classList.toggle('three', names.length === 3);
  const figures = names.map((name) => addFigure(cards, name, note));
  const player = add(cards, 'div', 'card wide row player');
  const films = names.map((name, i) => {
    const whole = colourScale(fields[name]);
    const byFrame = fields[name].map((image) => colourScale([image], whole.hasBothSigns));
    const view = new PictureView(figures[i], plots, run.picture, [whole, ...byFrame]);
    return (frame, rescales) =>
               view.show(name, fields[name][frame], rescales ? byFrame[frame] : whole);
  });
  fillPlayer(player, times, (frame, rescales) => films.forEach((show) => show(frame, rescales)));
}

function addCoordinateSolution(parent, plots, run) {
  const note =
      run.size > 6 ? 'At each frame, for the liveliest coordinate in each sixth' : 'At each frame';
  addCharts(parent, plots, 'Solution', coordinateCharts(run, 'trace', note, 0));
  if (!run.picture) return;
  const {cards} = addSection(parent, 'All coordinates');
  const names = Object.keys(run.picture.fields);
  names
      .map(
          (name) => addFigure(
              cards, `${name} by coordinate and time`, `From ${counted(run.frames, 'frame')}`,
              'tall'))
      .forEach((figure, i) => drawSpaceTime(figure, plots, run.picture, names[i]));
}

function addSolution(parent, plots, run) {
  if (run.frames === 0) return;
  const addForGrid = [addCoordinateSolution, addLineSolution, addFilm, addFilm][run.grid.length];
  addForGrid(parent, plots, run);
  addCharts(
      parent, plots, 'Control', coordinateCharts(run, 'control', 'At each frame', run.controls));
}

function energyCharts(run) {
  const [total, drift] = [monitorOf(run, 'energy'), monitorOf(run, 'energy_drift')];
  if (!total || !drift) return [];
  const parts = ['kinetic', 'elastic', 'remainder']
                    .map((label) => ({y: [], ...monitorOf(run, `energy_${label}`), label}))
                    .filter(({y}) => y.some((value) => value !== 0));
  const dissipated = monitorOf(run, 'dissipated');
  const lost = dissipated ? [{...dissipated, label: 'dissipated'}] : [];
  return [
    {
      title: 'Energy and its parts',
      note: 'The remainder U is the nonlinear and forced part',
      fromZero: true,
      lines: [...parts, ...lost, {...total, label: 'total', colour: INK}]
    },
    {
      title: 'Energy drift',
      note: DRIFT_NOTE,
      digits: 3,
      limit: limitOf(run, 'monitor.max_drift'),
      lines: [{...drift, label: 'drift'}]
    },
  ];
}

function invariantCharts(run) {
  const curves = curvesOf(run, 'invariant');
  return curves.map(({name, x, y}) => ({
                      title: name,
                      note: `Change from its first value, ${formatNumber(y[0], 12)}${
                          shareShown(curves.length, run.invariants)}`,
                      digits: 3,
                      lines: [{
                        label: 'change',
                        x,
                        y: y.map((value) => value === null || y[0] === null ? null : value - y[0])
                      }],
                    }));
}

function errorCharts(run) {
  // The first record is the initial state, which took no step.
  const steps = (name, label) => {
    const {x, y} = monitorOf(run, name) ?? {x: [], y: []};
    return [{label, x: x.slice(1), y: y.slice(1)}];
  };
  const isEnforced = !limitOf(run, 'method.dimension');
  return [
    monitorOf(run, 'time_error') && {
      title: 'Error in time',
      note: 'Estimated and relative: the error of the scheme itself',
      logarithmic: true,
      digits: 3,
      limit: limitOf(run, 'method.accuracy'),
      lines: steps('time_error', 'estimate')
    },
    {
      title: flowErrorName(run),
      note: 'Estimated and relative, over all steps so far; without the error of the scheme',
      logarithmic: true,
      digits: 3,
      limit: isEnforced ? limitOf(run, 'method.tolerance') : undefined,
      lines: steps('error_estimate', 'estimate')
    },
    usesBases(run) && {
      title: 'Krylov dimension',
      note: 'The largest basis of each step',
      counts: true,
      fromZero: true,
      lines: steps('krylov_dimension', 'columns')
    },
  ].filter(Boolean);
}

function addSettings(parent, run) {
  if (!run.config.trim()) return;
  const card = add(addSection(parent, 'Settings').cards, 'div', 'card settings');
  for (const section of run.config.trim().split(/\n+(?=\[)/)) add(card, 'pre', '', section);
}

function addRun(parent, plots, run) {
  addSummary(parent, run);
  if (run.records > 0) {
    addSolution(parent, plots, run);
    addCharts(parent, plots, 'Probes', coordinateCharts(run, 'probe', 'At each step', run.probes));
    addCharts(parent, plots, 'Energy', energyCharts(run));
    addCharts(parent, plots, 'Invariants', invariantCharts(run));
    addCharts(parent, plots, 'Errors', errorCharts(run));
  }
  addSettings(parent, run);
}
