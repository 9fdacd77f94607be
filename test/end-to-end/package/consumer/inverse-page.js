import { inverse } from 'webgpu-linalg';
import { invert } from './invert.js';

const named = globalThis.document.head.innerHTML;
const first = await invert(inverse, 64);
const late = performance
  .getEntriesByType('resource')
  .map(({ name }) => new URL(name).pathname)
  .filter((path) => path.endsWith('.js') && !named.includes(path));
globalThis.outcome = {
  first: { ...first, late },
  cpu: await invert(inverse, 500),
  gpu: await invert(inverse, 70, { backend: 'gpu', dtype: 'f32' }),
};
