// What a run was and how it went, in words and figures. report.cpp and page.hpp describe the data.

const NOTICES = {
  running: 'This run was still going when the page was made. Make the report again to see more.',
  killed:
      'This run was killed. The page shows what it had written; sympex run --resume continues it.',
  interrupted: 'This run was stopped before its end; sympex run --resume continues it.',
  failed: 'This run ended with an error. The page shows the steps before it.',
};

const curvesOf = (run, group) => run.curves.filter((curve) => curve.group === group);
const monitorOf = (run, name) => curvesOf(run, 'monitor').find((curve) => curve.name === name);

/** The largest magnitude; NaN if a value is not finite. */
const largest = (values) =>
    values.reduce((most, value) => Math.max(most, Math.abs(value ?? NaN)), 0);

/** The run file's values by "section.key". The stored text has one on each line. */
function settingsOf(run) {
  const settings = new Map();
  let section = null;
  for (const line of run.config.split('\n')) {
    section = line.match(/^\[(\w+)\]$/)?.[1] ?? section;
    const entry = line.match(/^(\w+) = (?:"(.*)"|(.*))$/);
    if (section && entry) settings.set(`${section}.${entry[1]}`, entry[2] ?? entry[3]);
  }
  return settings;
}

/** A positive setting as a chart's limit. */
function limitOf(run, key) {
  const value = run.settings[key];
  return value > 0 ? {value, label: `${key.split('.')[1]} ${formatNumber(value)}`} : undefined;
}

/** The times of the first and the last step; none for a run without records. */
function timeSpan(run) {
  const times = curvesOf(run, 'monitor')[0]?.x ?? [];
  return times.length > 0 ? [times[0], times.at(-1)] : [];
}

function describeProblem(run) {
  const settings = settingsOf(run);
  const chosen = (key) => settings.get(key) !== 'auto' && settings.get(key);
  const step = run.settings['time.step'];
  const [start, end] = timeSpan(run);
  return [
    settings.get('problem.kind'),
    run.grid.length > 1 ? `${run.grid.join(' × ')} points` :
                          counted(run.size, run.grid.length === 1 ? 'point' : 'coordinate'),
    run.integrator || chosen('method.integrator'),
    run.texts.flow || chosen('method.krylov'),
    step && `step ${formatNumber(Math.abs(step))}`,
    end < start && 'backwards in time',
    `sympex ${run.version}`,
  ].filter(Boolean)
      .join('  ·  ');
}

/** Whether the drift grows, by the rule and in the words of the command's summary. */
function describeTrend({x, y}, steps) {
  const isEarly = (i) => 2 * Math.abs(x[i] - x[0]) <= Math.abs(x.at(-1) - x[0]);
  const [early, late] =
      [true, false].map((half) => largest(y.filter((_, i) => isEarly(i) === half)));
  if (steps === 0 || Number.isNaN(early + late)) return '';
  if (Math.max(early, late) <= 1e-11 + 1e-15 * steps) return 'bounded, at the level of rounding';
  return steps >= 8 && late > 1.7 * early ? 'growing' : 'bounded';
}

/** False for a flow such as a Chebyshev series. */
const usesBases = (run) => !run.texts.flow || /heks|lanczos|arnoldi/.test(run.texts.flow);

const flowErrorName = (run) => usesBases(run) ? 'Krylov error' : 'Flow error';

/** The estimate for the last state that has one; nothing for an older file. */
function timeErrorFacts(run) {
  const name = 'Error in time';
  if (run.integrator === 'exact') {
    return [{name, value: 'none', detail: 'the flow is exact'}];
  }
  const estimate = monitorOf(run, 'time_error')?.y.findLast((value) => value !== null);
  if (estimate === undefined) return [];
  return [{name, value: formatNumber(estimate, 2), detail: 'estimated, relative'}];
}

/** The headline figures, as {name, value, detail}. */
function factsOf(run) {
  if (run.records === 0) return [];
  const [start, end] = timeSpan(run);
  const planned = run.settings['time.end'];
  const fallsShort = run.status !== 'complete' && Number.isFinite(planned);
  const innerStep = monitorOf(run, 'inner_step')?.y.at(-1);
  const facts = [
    {
      name: 'Time',
      value: `${formatNumber(start)} to ${formatNumber(end)}`,
      detail: fallsShort ? `planned to ${formatNumber(planned)}` : ''
    },
    {
      name: 'Steps',
      value: (run.records - 1).toLocaleString('en-US'),
      detail: counted(run.frames, 'frame') +
          (innerStep > 0 && run.settings['method.accuracy'] ?
               `; inner step ${formatNumber(innerStep, 4)}` :
               '')
    },
  ];
  const addFact = (series, name, value, detail) => {
    const curve = monitorOf(run, series);
    if (curve) facts.push({name, value: value(curve.y), detail: detail(curve)});
  };
  const fallbacks = monitorOf(run, 'krylov_fallbacks')?.y.at(-1) ?? 0;
  addFact(
      'energy', 'Initial energy', (y) => formatNumber(y[0], 7),
      ({y}) => `${formatNumber(y.at(-1), 7)} at last`);
  addFact(
      'energy_drift', 'Energy drift',
      (y) => (Number.isNaN(largest(y)) ? '' : 'at most ') + formatNumber(largest(y), 2),
      (curve) => describeTrend(curve, run.records - 1));
  addFact(
      'dissipated', 'Dissipated', (y) => formatNumber(y.at(-1), 7),
      () => 'which the drift allows for');
  const columns = (y) => usesBases(run) ? `up to ${counted(largest(y), 'column')}, ` : '';
  addFact(
      'krylov_dimension', 'Flow', () => run.texts.flow || 'Krylov',
      ({y}) => columns(y) + counted(fallbacks, 'fallback'));
  addFact(
      'error_estimate', flowErrorName(run), (y) => formatNumber(y.at(-1), 2),
      () => 'estimated, relative');
  facts.push(...timeErrorFacts(run));
  for (const [name, value] of Object.entries(run.numbers)) {
    const isPending = value === null && run.status !== 'complete';
    const fact = {name, value: isPending ? 'not known' : formatNumber(value, 9), detail: ''};
    if (name === 'accurate_until') {
      fact.name = 'Accurate until';
      fact.detail = `to ${formatNumber(run.settings['method.accuracy'])}`;
    }
    facts.push(fact);
  }
  return facts;
}

function noticesOf(run) {
  const notices = [NOTICES[run.status], run.texts.verdict && `Verdict: ${run.texts.verdict}`];
  if (run.records === 0) notices.push('The file holds no state yet.');
  const overTime = run.curves.filter((curve) => curve.group !== 'profile');
  const [first, last] = extent(overTime.map(({x, y}) => x[y.indexOf(null)]));
  if (first <= last) {
    const [start, end] = timeSpan(run);
    notices.push(
        `Values that are not finite first appear at t = ${
            formatNumber(end < start ? last : first)}. ` +
        'They are gaps in the curves, and grey in the pictures.');
  }
  const limit = limitOf(run, 'monitor.max_drift');
  if (limit && monitorOf(run, 'energy_drift')?.y.some((drift) => Math.abs(drift) > limit.value)) {
    notices.push(`The energy drift passed monitor.max_drift = ${formatNumber(limit.value)}.`);
  }
  return notices.filter(Boolean);
}

function addSummary(parent, run) {
  const header = add(parent, 'header');
  const title = add(header, 'div', 'row');
  add(title, 'h1', '', run.path);
  add(title, 'span', `status ${run.status}`, run.status);
  add(header, 'p', 'lead', describeProblem(run));
  for (const notice of noticesOf(run)) add(header, 'p', 'notice', notice);
  if (run.records === 0) return;
  const list = add(header, 'dl', 'card facts');
  for (const {name, value, detail} of factsOf(run)) {
    const fact = add(list, 'div');
    add(fact, 'dt', '', name);
    add(fact, 'dd', 'value', value);
    add(fact, 'dd', 'detail', detail);
  }
}
