import { messageOf } from '../../shared/errors.js';
import { countFlops } from '../../shared/operations.js';
import { RACES, type Race, titleOf } from '../../shared/races.js';
import type { BenchmarkRecord, Timing } from '../../worker/benchmark/types.js';
import { Activity } from '../activity.js';
import { ChartFrame } from '../chart-frame.js';
import type { SpeedPoint } from '../charts.js';
import { backendTitle } from '../devices.js';
import { find, make } from '../dom.js';
import { copy, download } from '../save.js';
import type { WorkerClient } from '../worker-client.js';
import { backendsOf, describeTiming, findingsOf, tablesOf } from './findings.js';

const section = find('#benchmark', HTMLElement);
const part = (selector: string): HTMLElement => find(selector, HTMLElement, section);

function addChart(race: Race): ChartFrame {
  const frame = new ChartFrame(make('div', { class: 'chart' }));
  const count = make(
    'small',
    {},
    `counting ${countFlops(race.operation, 1, 1).formula} operations${race.dtype === 'f64' ? ' · the CPU helps the GPU' : ''}`,
  );
  const caption = make('figcaption', {}, make('b', {}, titleOf(race)), count);
  part('.figures').append(make('figure', {}, caption, frame.element));
  return frame;
}

function show(record: BenchmarkRecord, frames: ChartFrame[]): void {
  const { timings, device } = record;
  const pointOf = (timing: Timing): SpeedPoint => ({
    ...timing,
    colour: `var(--${timing.backend})`,
    tip: `${backendTitle(timing.backend, device.adapter)}, order ${timing.order}\n${describeTiming(timing)}`,
  });
  const keys = backendsOf(record).map((name) =>
    make('li', { style: `--dot: var(--${name})` }, backendTitle(name, device.adapter)),
  );
  part('#benchmark-results').hidden = false;
  part('.findings').replaceChildren(...findingsOf(record));
  part('.key').replaceChildren(...keys);
  part('#benchmark-tables').replaceChildren(...tablesOf(record));
  RACES.map(titleOf).forEach((name, i) => {
    const points = timings.filter((timing) => titleOf(timing) === name).map(pointOf);
    frames[i].show((charts, width) => charts.speedChart(points, timings.map(pointOf), name, width));
  });
}

export function setUpBenchmark(worker: WorkerClient): void {
  const activity = new Activity(section);
  const frames = RACES.map(addChart);
  let latest: BenchmarkRecord | undefined;
  const onDraft = (record: BenchmarkRecord): void => show((latest = record), frames);
  const json = (): Blob => new Blob([JSON.stringify(latest, null, 2), '\n'], { type: 'application/json' });

  part('#start-benchmark').addEventListener('click', () => {
    const largestOrder = Number(find('#largest-order', HTMLSelectElement).value);
    part('#benchmark-results').hidden = true;
    part('#saved').textContent = '';
    void activity.start(
      (watcher) => worker.run('runBenchmark', largestOrder, { ...watcher, onDraft }),
      (record) => {
        onDraft(record);
        return 'Done.';
      },
    );
  });
  part('#save-benchmark').addEventListener('click', () => download(json(), 'webgpu-linalg-benchmark.json'));
  part('#copy-benchmark').addEventListener('click', () => {
    void copy(Promise.resolve(json()))
      .then(() => 'Copied.', messageOf)
      .then((text) => (part('#saved').textContent = text));
  });
}
