/** The shaders of plain.ts, apart from the others so that a page without device matrices goes without them. */
import plainExport from '../../../shaders/device/buffer-export.wgsl?raw';
import plainImport from '../../../shaders/device/buffer-import.wgsl?raw';
import plainMatrix from '../../../shaders/device/buffer-matrix.wgsl?raw';
import plainMeasure from '../../../shaders/device/buffer-measure.wgsl?raw';
import plainProduct from '../../../shaders/device/buffer-product.wgsl?raw';
import type { Gpu } from './gpu.js';
import type { Pipeline } from './pipelines.js';
import type { Shader } from './shaders.js';

const PLAIN_SHADERS = {
  'plain-export': { parts: [plainMatrix, plainExport], writes: 1, reads: 2 },
  'plain-import': { parts: [plainMatrix, plainImport], writes: 1, reads: 2 },
  'plain-measure': { parts: [plainMatrix, plainMeasure], writes: 1, reads: 2 },
  'plain-product': { parts: [plainMatrix, plainProduct], writes: 1, reads: 3 },
} satisfies Record<string, Shader>;

export function plainPipeline({ pipelines }: Gpu, name: keyof typeof PLAIN_SHADERS): Pipeline {
  return pipelines.of(name, PLAIN_SHADERS[name]);
}
