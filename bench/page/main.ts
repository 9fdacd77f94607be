import { adapterOf, enter } from './enter.js';
import { describeGpuAdapter } from './gpu-adapter.js';

if (!crossOriginIsolated)
  throw new Error('The page must be cross-origin isolated, for threads and a fine clock.');

window.bench = {
  describeGpuAdapter,
  load: async (contender) => void (await adapterOf(contender)),
  enter,
  responsiveness: async (backend) => (await import('./responsiveness.js')).responsiveness(backend),
  onInstantGpu: async (operation, order) => (await import('./instant-gpu.js')).onInstantGpu(operation, order),
  profile: async (job) => (await import('./profile.js')).profile(job),
  drawChart: async (points, caption) => (await import('./chart.js')).drawChart(points, caption),
};
