import type { RealDType } from '../../matrix/dtype.js';
import type { Blocking } from '../blocking.js';
import type { CpuBackend } from '../cpu/backend.js';
import type { Delegate } from '../cpu/delegating.js';
import type { GpuBackend } from '../gpu/backend.js';
import type { AdapterDescription, Backend, Kernels, Pacer } from '../kernels.js';
import { ExactDelegate } from './delegate.js';
import type { Arithmetic } from './moduli.js';

/** For tests: every product of at least this many rows, columns and terms goes to the GPU, in this arithmetic. */
export interface HybridSettings {
  readonly leastSide?: number;
  readonly arithmetic?: Arithmetic;
}

/** What a hybrid back end is made of, for one call and the factors that it leaves. */
export interface HybridParts {
  readonly cpu: CpuBackend;
  readonly adapter: AdapterDescription;
  /** After a loss it gives a new device. */
  readonly openGpu: () => Promise<GpuBackend>;
  readonly flops: number;
  /** Whether a product is quicker on the GPU. Without it the GPU was asked for by name. */
  readonly pays?: Delegate['takes'];
  readonly settings?: HybridSettings;
  /** Block sizes that stay as they are. */
  readonly blocking?: Partial<Blocking>;
}

/** Below this many flops for each entry that is moved, the host would spend longer moving than multiplying. */
const LEAST_INTENSITY = 140;
/** On a GPU that was asked for by name, a smaller product still runs if it is this much of the call. */
const LEAST_SHARE = 1 / 32;
const LEAST_SIDE = 16;
const WIDEST_BLOCK = 256;

/** A result is read back, checked and added, which costs about twice what an operand does. */
function intensityOf(rows: number, cols: number, depth: number): number {
  return (2 * rows * cols * depth) / ((rows + cols) * depth + 2 * rows * cols);
}

/** f64 on a GPU, as in MAGMA: matrices, panels and small products stay on the CPU, and large products go to the device. */
export class HybridBackend implements Backend {
  readonly name = 'gpu';
  readonly adapter: AdapterDescription;
  readonly threads: number;
  /** The same matrices and block sizes, without the device. */
  readonly onCpu: Backend;
  /** 'auto' chose it, so later calls on its factors may leave the device. */
  readonly isOptional: boolean;
  private readonly blocking: Blocking;

  constructor(private readonly parts: HybridParts) {
    const { cpu, flops } = parts;
    // QR and triangular products make products only as wide as their blocks.
    const wide = Math.min(WIDEST_BLOCK, 2 ** Math.floor(Math.log2(Math.cbrt(flops) / 4)));
    this.blocking = {
      ...cpu.blocking,
      qrBlock: Math.max(wide, cpu.blocking.qrBlock),
      triangularProduct: Math.max(wide, cpu.blocking.triangularProduct),
      ...parts.blocking,
    };
    this.adapter = parts.adapter;
    this.threads = cpu.threads;
    this.isOptional = parts.pays !== undefined;
    this.onCpu = {
      name: 'cpu',
      threads: cpu.threads,
      open: (dtype, pacer) => cpu.open(dtype, pacer, this.blocking),
      dispose: () => undefined,
    };
  }

  open(dtype: RealDType, pacer: Pacer): Kernels {
    const { cpu, openGpu, settings } = this.parts;
    if (dtype !== 'f64') return this.onCpu.open(dtype, pacer);
    const delegate = new ExactDelegate(this.takes, openGpu, pacer, settings?.arithmetic);
    return cpu.open(dtype, pacer, this.blocking, delegate);
  }

  /** Its parts belong to the context. */
  dispose(): void {}

  private readonly takes: Delegate['takes'] = (rows, cols, depth) => {
    const { flops, pays, settings } = this.parts;
    const [side, share] = [Math.min(rows, cols, depth), (2 * rows * cols * depth) / flops];
    if (settings?.leastSide) return side >= settings.leastSide;
    if (pays) return pays(rows, cols, depth);
    // A complex product is four real ones.
    const isMuchOfCall = share >= (side >= LEAST_SIDE ? LEAST_SHARE : 1 / 4);
    return isMuchOfCall || intensityOf(rows, cols, depth) >= LEAST_INTENSITY;
  };
}
