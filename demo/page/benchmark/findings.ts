/** A benchmark's record as sentences and tables. */
import type { BackendName } from 'webgpu-linalg';
import { formatNumber } from '../../shared/format.js';
import { titleOf } from '../../shared/races.js';
import type { BenchmarkRecord, Timing, Verdict } from '../../worker/benchmark/types.js';
import { SOFTWARE_CAVEAT, backendTitle } from '../devices.js';
import { make, table } from '../dom.js';

export function backendsOf({ conformance }: BenchmarkRecord): BackendName[] {
  return [...new Set(conformance.map(({ backend }) => backend))];
}

export function describeTiming({ bestMs, gflops, gpuShareOfFlops: share = 1 }: Timing): string {
  const shared = share < 1 ? `, ${Math.round(100 * share)}% in shaders` : '';
  return `${formatNumber(bestMs)} ms, ${formatNumber(gflops)} GFLOPS${shared}`;
}

function describeVerdict({ passed, relativeError, limit = 0, fault }: Verdict): string {
  const error =
    relativeError !== undefined && `error ${formatNumber(relativeError, 1)}, limit ${formatNumber(limit, 1)}`;
  return [passed ? 'Passed' : 'Failed', fault ?? error].filter(Boolean).join(': ');
}

export function findingsOf(record: BenchmarkRecord): HTMLElement[] {
  const { adapter } = record.device;
  const item = (kind: string, text: string): HTMLElement => make('li', { class: kind }, text);
  const items = backendsOf(record).map((name) => {
    const verdicts = record.conformance.filter(({ backend }) => backend === name);
    const passes = verdicts.filter(({ passed }) => passed).length;
    const text = `${backendTitle(name, adapter)}: ${passes} of ${verdicts.length} checks passed`;
    return passes === verdicts.length ? item('passed', text) : item('failed', `${text}, so it is not timed`);
  });
  for (const { backend, name, fault } of record.faults) {
    items.push(item('failed', `${backendTitle(backend, adapter)}: ${name} failed. ${fault}`));
  }
  if (!adapter)
    items.push(item('caveat', 'This browser offers no WebGPU adapter, so there is no GPU to time.'));
  else if (adapter.isSoftware)
    items.push(item('caveat', `The adapter is a software one. ${SOFTWARE_CAVEAT}`));
  return items;
}

/** One row for each name, and one column for each back end. */
function byBackend(
  record: BenchmarkRecord,
  caption: string,
  cells: [string, BackendName, string][],
): HTMLElement {
  const backends = backendsOf(record);
  const rows = [...new Set(cells.map(([name]) => name))].map((name) => [
    name,
    ...backends.map((backend) => cells.find((cell) => cell[0] === name && cell[1] === backend)?.[2] ?? ''),
  ]);
  return table(caption, ['', ...backends.map((name) => backendTitle(name, record.device.adapter))], rows);
}

export function tablesOf(record: BenchmarkRecord): HTMLElement[] {
  const nameOf = (timing: Timing): string => `${titleOf(timing)}, order ${timing.order}`;
  return [
    byBackend(
      record,
      'Checks',
      record.conformance.map((v) => [v.name, v.backend, describeVerdict(v)]),
    ),
    byBackend(
      record,
      'Times',
      record.timings.map((t) => [nameOf(t), t.backend, describeTiming(t)]),
    ),
    make('small', {}, record.method),
  ];
}
