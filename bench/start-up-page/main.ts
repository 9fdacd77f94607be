import type { StartingLibrary } from '../protocol.js';

type Invert = (rows: number[][]) => Promise<ArrayLike<number>>;

const LIBRARIES: Record<StartingLibrary, () => Promise<{ invert: Invert }>> = {
  'webgpu-linalg': () => import('./webgpu-linalg.js'),
  'numpy-ts': () => import('./numpy-ts.js'),
};

window.timeFirstInverse = async (library, rows) => {
  performance.clearResourceTimings();
  const start = performance.now();
  const { invert } = await LIBRARIES[library]();
  const inverse = await invert(rows);
  const ms = performance.now() - start;
  const fetched = performance.getEntriesByType('resource') as PerformanceResourceTiming[];
  const bytes = fetched.reduce((sum, { decodedBodySize }) => sum + decodedBodySize, 0);
  return { ms, bytes, inverse: Array.from(inverse) };
};
