/** A call's matrices, wherever they are. A device does its passes over them in shaders, and a host back end in loops. */
import type { DeviceKernels, Kernels } from '../../backends/kernels.js';
import type { Band, Mapped, RawMatrix } from '../../backends/raw.js';
import type { View } from '../../backends/view.js';
import { type Dense, partsOf } from '../../matrix/dtype.js';
import { BackendError } from '../../matrix/errors.js';
import { checkEntriesFinite } from '../../matrix/input.js';
import type { FastLoops } from '../../matrix/row-loops.js';

/** The entries of a `Dense` one may not have been checked: `toHost` does that, as does a device's first measurement. */
export type Operand = Dense | RawMatrix;

export const UPPER_PART: Band = { from: 0, to: Infinity };
export const LOWER_PART: Band = { from: -Infinity, to: 0 };
export const DIAGONAL: Band = { from: 0, to: 0 };

/** A pass over so few columns is O(n), which the host does sooner than a device could answer. */
export const FEW_COLUMNS = 8;

export class FailedCheck extends BackendError {
  constructor(what: string) {
    super(`the GPU returned a wrong ${what}: it failed the residual check, which points to a driver fault`);
  }
}

export function isRaw(A: Operand): A is RawMatrix {
  return 'store' in A;
}

/** For code that only a host back end reaches, to which no raw matrix is ever given. */
export function asDense(A: Operand): Dense {
  if (isRaw(A)) throw new TypeError('A matrix on the device has reached code for the host.');
  return A;
}

/** Puts zeros outside a triangle, and ones on its diagonal if it asks for them. */
export function keepTriangle(T: Dense, { to, diagonal }: Band): Dense {
  const at = (i: number, j: number): number => (i * T.cols + j) * partsOf(T);
  for (let i = 0; i < T.rows; i++) {
    if (to === 0) T.data.fill(0, at(i, i + 1), at(i, T.cols));
    else T.data.fill(0, at(i, 0), at(i, i));
    if (diagonal === 'unit') T.data.fill(0, at(i, i), at(i, i + 1))[at(i, i)] = 1;
  }
  return T;
}

/** Throws for the first entry that is not finite, unless that was done as A was copied. */
export function checked(A: Dense, fastLoops: FastLoops | undefined): Dense {
  if (!A.unchecked) return A;
  return { ...checkEntriesFinite(A, A.unchecked, fastLoops), unchecked: undefined };
}

/** The matrix on the host, with finite entries. One that is there already is not copied. */
export async function toHost(k: Kernels, A: Operand): Promise<Dense> {
  if (!isRaw(A)) return checked(A, k.pacer.fastLoops);
  const [copy] = await k.read(A);
  return checked(
    { ...(A.part ? keepTriangle(copy, A.part) : copy), unchecked: A.unchecked },
    k.pacer.fastLoops,
  );
}

/** The views that a factorization must keep for its original. */
export function viewsHolding(A: Operand): View[] {
  return isRaw(A) ? [A] : [];
}

/** For a single-precision matrix. */
export function onDevice(k: DeviceKernels, A: Operand): Mapped {
  return isRaw(A) ? { matrix: A, part: A.part } : { matrix: k.raw.put(A) };
}

/** Frees the device's copy of a host matrix. */
export function leaveDevice(k: Kernels, A: Operand): void {
  if (!isRaw(A)) k.raw?.forget(A);
}

/** A working matrix. Row i is row `order[i]` of the source. */
export function load(k: DeviceKernels, source: Mapped, order?: Int32Array): View {
  const view = k.allocate(source.matrix.rows, source.matrix.cols, true);
  k.raw.move(view, source, { order });
  return view;
}
