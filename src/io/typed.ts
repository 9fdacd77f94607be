/** A file's entries may be complex, which a `Matrix` cannot hold. */
import { type Dense as Real, zeros as realZeros } from '../matrix/dtype.js';

export { shapeOf } from '../matrix/dtype.js';

export type DType = 'f32' | 'f64' | 'c64' | 'c128';

interface Typed {
  readonly dtype: DType;
}

export interface Dense extends Real, Typed {}

export const isComplex = ({ dtype }: Typed): boolean => dtype === 'c64' || dtype === 'c128';
export const isSingle = ({ dtype }: Typed): boolean => dtype === 'f32' || dtype === 'c64';
export const partsOf = (typed: Typed): 1 | 2 => (isComplex(typed) ? 2 : 1);

export function zeros(rows: number, cols: number, dtype: DType): Dense {
  return { ...realZeros(rows, cols * partsOf({ dtype }), isSingle({ dtype }) ? 'f32' : 'f64'), cols, dtype };
}
