/** What each back end can do. Algorithms and the scheduler ask this, and never for a name. */
import { type RealDType, type Typed, precisionOf } from '../matrix/dtype.js';
import type { BackendName } from './blocking.js';

export interface Capabilities {
  /** The precisions that its kernels have, real and complex alike. */
  readonly precisions: readonly RealDType[];
  /** It computes in the host's own memory, so there are no transfers to pay for. */
  readonly isHost: boolean;
  /** Its code passes through a driver's compiler, so its results are checked. */
  readonly needsChecking: boolean;
  /** It may treat subnormal numbers as zero. */
  readonly flushesSubnormals: boolean;
  /** It has the kernels that reduce a matrix to a condensed form: bidiagonal, tridiagonal or Hessenberg. */
  readonly condenses: boolean;
}

const HOST: Capabilities = {
  precisions: ['f32', 'f64'],
  isHost: true,
  needsChecking: false,
  flushesSubnormals: false,
  condenses: true,
};

export const CAPABILITIES: Readonly<Record<BackendName, Capabilities>> = {
  gpu: {
    precisions: ['f32'],
    isHost: false,
    needsChecking: true,
    flushesSubnormals: true,
    condenses: false,
  },
  cpu: HOST,
  reference: HOST,
};

export function hasPrecision({ precisions }: Capabilities, typed: Typed): boolean {
  return precisions.includes(precisionOf(typed));
}
