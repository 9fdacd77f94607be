import { describeGpuAdapter } from './gpu-adapter.js';
import { measure } from './measure.js';

if (!crossOriginIsolated)
  throw new Error('The page must be cross-origin isolated, for threads and a fine clock.');

window.bench = {
  describeGpuAdapter,
  measure,
  responsiveness: async (backend) => (await import('./responsiveness.js')).responsiveness(backend),
  profile: async (job) => (await import('./profile.js')).profile(job),
};
