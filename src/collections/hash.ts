const double = new Float64Array(1);
const halves = new Int32Array(double.buffer);
const objectIds = new WeakMap<object, number>();
let objectsSeen = 0;

/** The equality of `Map` and `Set`: NaN equals itself, and 0 equals −0. */
export function sameValueZero(a: unknown, b: unknown): boolean {
  return a === b || Object.is(a, b);
}

/** 32 well-mixed bits, the same for values that are `sameValueZero`. */
export function hashOf(value: unknown): number {
  if (typeof value === 'number' && !Number.isNaN(value)) {
    double[0] = value + 0; // −0 + 0 is 0
    return mix(mix(halves[0]) ^ halves[1]);
  }
  if (typeof value === 'function' || (typeof value === 'object' && value !== null)) {
    let id = objectIds.get(value);
    if (id === undefined) objectIds.set(value, (id = ++objectsSeen));
    return mix(id);
  }
  const text = String(value);
  let hash = text.length;
  for (let i = 0; i < text.length; i++) hash = mix(hash + text.charCodeAt(i));
  return hash;
}

/** Spreads every bit over the low ones, which choose the bucket. */
function mix(bits: number): number {
  const once = Math.imul(bits ^ (bits >>> 16), 0x9e3779b1);
  const twice = Math.imul(once ^ (once >>> 15), 0x9e3779b1);
  return twice ^ (twice >>> 16);
}
