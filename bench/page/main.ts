import { PLAIN_QUERY } from '../protocol.js';
import { adapterOf, enter } from './enter.js';
import { describeGpuAdapter } from './gpu-adapter.js';

if (crossOriginIsolated === (location.search === PLAIN_QUERY))
  throw new Error(`The page must ${crossOriginIsolated ? 'not ' : ''}be cross-origin isolated.`);

window.bench = {
  describeGpuAdapter,
  load: async (contender) => void (await adapterOf(contender)),
  enter,
  responsiveness: async (backend) => (await import('./responsiveness.js')).responsiveness(backend),
  onInstantGpu: async (operation, order) => (await import('./instant-gpu.js')).onInstantGpu(operation, order),
  invertOnInstantGpu: async (order, runsShaders) =>
    (await import('./instant-f64.js')).invertOnInstantGpu(order, runsShaders),
  profile: async (job) => (await import('./profile.js')).profile(job),
  drawChart: async (points, caption) => (await import('./chart.js')).drawChart(points, caption),
};
