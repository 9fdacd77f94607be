import type { RealDType } from 'webgpu-linalg';

export const UNIT_ROUNDOFF: Record<RealDType, number> = { f32: 2 ** -24, f64: 2 ** -53 };

/** The decimal digits that a relative error leaves, up to those that the type holds. */
export function correctDigits(relativeError: number, precision: RealDType): number {
  const digits = Math.floor(-Math.log10(Math.max(relativeError, UNIT_ROUNDOFF[precision])));
  return digits > 0 ? digits : 0;
}
