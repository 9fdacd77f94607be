import { type Dense, isComplex, partsOf } from '../matrix/dtype.js';

/** The signs that the real and imaginary parts take across the diagonal. */
const SYMMETRIES = [
  ['hermitian', [1, -1]],
  ['symmetric', [1, 1]],
  ['skew-symmetric', [-1, -1]],
] as const;

/** The symmetry that A has exactly, by its Matrix Market name. */
export function symmetryOf(A: Dense): (typeof SYMMETRIES)[number][0] | 'general' {
  const { rows, cols, data } = A;
  const parts = partsOf(A);
  const holds = (signs: readonly number[]): boolean =>
    data.every((value, at) => {
      const [entry, part] = [Math.floor(at / parts), at % parts];
      return value === signs[part] * data[((entry % cols) * cols + Math.floor(entry / cols)) * parts + part];
    });
  const candidates = rows === cols ? SYMMETRIES.slice(isComplex(A) ? 0 : 1) : [];
  return candidates.find(([, signs]) => holds(signs))?.[0] ?? 'general';
}
