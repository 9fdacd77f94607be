/** The shaders of an exact product, and their tables. */
import layout from '../../../shaders/exact/layout.wgsl?raw';
import lines from '../../../shaders/exact/lines.wgsl?raw';
import measure from '../../../shaders/exact/measure.wgsl?raw';
import multiply from '../../../shaders/exact/multiply.wgsl?raw';
import bytes from '../../../shaders/exact/multiply-bytes.wgsl?raw';
import halves from '../../../shaders/exact/multiply-halves.wgsl?raw';
import rebuild from '../../../shaders/exact/rebuild.wgsl?raw';
import split from '../../../shaders/exact/split.wgsl?raw';
import { Pipeline } from '../gpu/pipelines.js';
import { sourceOf } from '../gpu/shaders.js';
import {
  type Arithmetic,
  MOST_BITS,
  type Moduli,
  RESIDUES_PER_WORD,
  USUAL_BITS,
  tabulate,
} from './moduli.js';

const COMPUTE_STAGE = 4;

/** One arithmetic on one device. Each shader is compiled when it is first dispatched. */
export interface Program extends Readonly<Record<'measure' | 'split' | 'multiply' | 'rebuild', Pipeline>> {
  readonly residuesPerWord: number;
  /** By the bits of a line. */
  readonly moduli: Readonly<Record<number, Moduli>>;
}

export function createProgram(device: GPUDevice, arithmetic: Arithmetic): Program {
  const residuesPerWord = RESIDUES_PER_WORD[arithmetic];
  const pipeline = (name: string, own: string[], writes: number, reads: number): Pipeline => {
    const label = `exact-${name}`;
    const bindings = device.createBindGroupLayout({
      entries: Array.from({ length: 1 + writes + reads }, (_, binding) => ({
        binding,
        visibility: COMPUTE_STAGE,
        buffer:
          binding === 0
            ? { type: 'uniform', hasDynamicOffset: true }
            : { type: binding <= writes ? 'storage' : 'read-only-storage' },
      })),
    });
    return new Pipeline(label, bindings, async () => {
      const parts = [`const RESIDUES_PER_WORD = ${residuesPerWord}u;`, layout, ...own];
      const code = await sourceOf({ parts, writes, reads }, false, false, 4);
      return device.createComputePipelineAsync({
        label,
        layout: device.createPipelineLayout({ bindGroupLayouts: [bindings] }),
        compute: { module: device.createShaderModule({ label, code }), entryPoint: 'main' },
      });
    });
  };
  return {
    residuesPerWord,
    moduli: Object.fromEntries([USUAL_BITS, MOST_BITS].map((bits) => [bits, tabulate(arithmetic, bits)])),
    measure: pipeline('measure', [lines, measure], 1, 1),
    split: pipeline('split', [lines, split], 1, 3),
    multiply: pipeline('multiply', [multiply, { halves, bytes }[arithmetic]], 1, 3),
    rebuild: pipeline('rebuild', [rebuild], 2, 2),
  };
}
