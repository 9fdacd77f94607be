/** The shaders of device-buffers.ts, apart from the others so that a page without device matrices goes without them. */
import bufferExport from '../../../shaders/device/buffer-export.wgsl?raw';
import bufferImport from '../../../shaders/device/buffer-import.wgsl?raw';
import bufferMatrix from '../../../shaders/device/buffer-matrix.wgsl?raw';
import bufferMeasure from '../../../shaders/device/buffer-measure.wgsl?raw';
import bufferProduct from '../../../shaders/device/buffer-product.wgsl?raw';
import type { Gpu } from './gpu.js';
import type { Pipeline } from './pipelines.js';
import type { Shader } from './shaders.js';

const BUFFER_SHADERS = {
  'buffer-export': { parts: [bufferMatrix, bufferExport], writes: 1, reads: 2 },
  'buffer-import': { parts: [bufferMatrix, bufferImport], writes: 1, reads: 2 },
  'buffer-measure': { parts: [bufferMatrix, bufferMeasure], writes: 1, reads: 2 },
  'buffer-product': { parts: [bufferMatrix, bufferProduct], writes: 1, reads: 3 },
} satisfies Record<string, Shader>;

export function bufferPipeline({ pipelines }: Gpu, name: keyof typeof BUFFER_SHADERS): Pipeline {
  return pipelines.of(name, BUFFER_SHADERS[name]);
}
