/** Takes a result from a working matrix to the caller's layout. */
import type { DeviceKernels } from '../../backends/kernels.js';
import type { Band, Mapped } from '../../backends/raw.js';
import type { View } from '../../backends/view.js';
import { maxAbs } from '../../matrix/dense.js';
import { type Shape, partsOf, roundoffOf } from '../../matrix/dtype.js';
import { probeVector } from '../blas/matrix-vector.js';
import { type Scaling, negated, rescale } from '../scaling/scaling.js';
import { FEW_COLUMNS, type Operand } from './operand.js';
import { FLUSHED, agree, probe } from './probes.js';

/** One `move` into a result. A single layer has zeros outside its part, and several must cover the result between them. */
export interface Layer extends Mapped {
  readonly rows?: Int32Array;
  readonly cols?: Int32Array;
}

/** A result whose entries are known to be finite says so. */
export type Result = Operand & { readonly isFinite?: boolean };

function undone({ rows, cols, shift = 0, part }: Layer, matrix: View): Mapped {
  return { matrix, rows: rows && negated(rows), cols: cols && negated(cols), shift: -shift, part };
}

/**
 * The layers in one matrix: on the device if it `stays`, and else on the host. Nothing, if the copy does not
 * match them. An entry has then left the range of its type, or a dispatch failed, and the host must do it.
 */
export async function assemble(
  k: DeviceKernels,
  shape: Shape,
  layers: Layer[],
  stays: boolean,
): Promise<Result | undefined> {
  const raw = k.raw.create({ rows: shape.rows, cols: shape.cols, dtype: k.dtype });
  for (const layer of layers) k.raw.move(raw, layer, { keepsRest: layers.length > 1 });
  const z = probeVector(Math.max(raw.cols, ...layers.map(({ matrix }) => matrix.cols)) * partsOf(k));
  // A single layer is compared with the whole copy, so that its zeros and ones are checked too.
  const partOfCopy = ({ part }: Layer): Band | undefined => (layers.length > 1 ? part : undefined);
  const pairs = layers.map((layer) =>
    [{ matrix: layer.matrix, part: layer.part }, undone({ ...layer, part: partOfCopy(layer) }, raw)].map(
      (M) => probe(k, [M], z),
    ),
  );
  const result = stays ? raw : (await k.read(raw))[0];
  let isRight = true;
  for (const [ofSource, ofCopy] of pairs) {
    const [[source], [copy]] = [await ofSource(), await ofCopy()];
    // The two sums differ at most in how they are grouped.
    const tolerances = source.bounds
      .subarray(0, raw.rows)
      .map((bound) => 4 * roundoffOf(k) * bound + FLUSHED);
    isRight &&= maxAbs(tolerances) < Infinity && agree(copy.values, source.values, tolerances);
  }
  if (!(stays && isRight)) k.release(raw);
  return isRight ? { ...result, isFinite: true } : undefined;
}

/** The working matrix under a scaling, as a result. */
export async function resultOf(
  k: DeviceKernels,
  view: View,
  stays: boolean,
  scaling?: Scaling,
): Promise<Result> {
  // A real one that needs no scaling has the caller's layout but for its padding, which a read skips.
  const needsMoving = stays || view.imaginary || (scaling && view.cols > FEW_COLUMNS);
  const assembled = needsMoving && (await assemble(k, view, [{ matrix: view, ...scaling }], stays));
  if (assembled) return assembled;
  const [result] = await k.read(view);
  return scaling ? rescale(k.pacer, result, scaling, k.dtype) : result;
}
