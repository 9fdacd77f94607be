/** The README's speed-ups. Each is the lowest of several runs, so that a reader can expect to see it. */
import { type ContenderName, contenderNamed } from './contenders.js';
import { type Needs, bestMsOf, rowsOfCase } from './metrics.js';
import { type Column, figure, formatTable } from './report/table.js';
import type { Figures } from './results.js';

interface Headline {
  title: string;
  case: string;
  ours: ContenderName;
  peer: ContenderName;
}

/** The times are those of the run with the lowest ratio. */
export interface Standing extends Headline {
  oursMs: number;
  peerMs: number;
  nativeMs?: number;
  /** The peer's time over ours in each run, lowest first. */
  ratios: number[];
}

const CPU = 'ours-cpu-f64';
const GPU = 'ours-gpu-f32';

const HEADLINES: Headline[] = [
  { title: 'CPU f64 inverse 1024', case: 'inverse 1024', ours: CPU, peer: 'numpy-ts' },
  { title: 'CPU f64 Cholesky 1024', case: 'cholesky 1024', ours: CPU, peer: 'numpy-ts' },
  { title: 'CPU f64 QR 512, with Q', case: 'qr 512', ours: CPU, peer: 'ml-matrix' },
  { title: 'CPU f64 SVD 512, with vectors', case: 'svd 512', ours: CPU, peer: 'ml-matrix' },
  { title: 'CPU f64 eigh 1024, with vectors', case: 'eigh 1024', ours: CPU, peer: 'ml-matrix' },
  { title: 'CPU f64 eig 512, with vectors', case: 'eig 512', ours: CPU, peer: 'ml-matrix' },
  { title: 'GPU f32 inverse 1024', case: 'inverse 1024', ours: GPU, peer: 'jax-js' },
  { title: 'GPU f32 SVD 256, with vectors', case: 'svd 256', ours: GPU, peer: 'jax-js' },
];

function nativeOf({ ours }: Headline): ContenderName[] {
  return contenderNamed(ours).processor === 'cpu' ? ['openblas'] : [];
}

export const HEADLINE_NEEDS: Needs[] = HEADLINES.map((line) =>
  rowsOfCase(line.case, line.ours, line.peer, ...nativeOf(line)),
);

/** A line is left out if no run has timed both sides of it. */
export function standingsOf(runs: Figures[]): Standing[] {
  return HEADLINES.flatMap((line) => {
    const timed = runs.flatMap(({ rows }) => {
      const names = [line.ours, line.peer, ...nativeOf(line)];
      const [oursMs, peerMs, nativeMs] = names.map((name) => bestMsOf(rows, line.case, name));
      return oursMs && peerMs ? [{ oursMs, peerMs, nativeMs, ratio: peerMs / oursMs }] : [];
    });
    timed.sort((a, b) => a.ratio - b.ratio);
    return timed
      .slice(0, 1)
      .map((lowest) => ({ ...line, ...lowest, ratios: timed.map(({ ratio }) => ratio) }));
  });
}

const COLUMNS: Column<Standing>[] = [
  { title: 'headline, from its worst run', cell: (line) => line.title },
  { title: 'ours, ms', numeric: true, cell: (line) => figure(line.oursMs) },
  { title: 'OpenBLAS', numeric: true, cell: (line) => figure(line.nativeMs) },
  { title: 'peer', cell: (line) => line.peer },
  { title: 'its ms', numeric: true, cell: (line) => figure(line.peerMs) },
  { title: 'speed-up', numeric: true, cell: (line) => figure(line.ratios[0]) },
  { title: 'in all runs', cell: (line) => line.ratios.map(figure).join(', ') },
];

export function formatHeadlines(runs: Figures[]): string {
  return formatTable(COLUMNS, standingsOf(runs));
}
