// AssemblyScript. T is f32 or f64; addresses and strides are in bytes. The build turns each
// "// @inline" into the decorator, which TypeScript's tools would refuse on a function.

export const VECTOR: usize = 16;

/** This thread's private working memory. */
export let scratch: usize = 0;

export function setScratch(address: usize): void {
  scratch = address;
}

// @inline
export function multiplyAdd<T>(a: v128, b: v128, c: v128): v128 {
  return ASC_FEATURE_RELAXED_SIMD ? v128.relaxed_madd<T>(a, b, c) : v128.add<T>(c, v128.mul<T>(a, b));
}

/** c − a·b */
// @inline
export function multiplySubtract<T>(a: v128, b: v128, c: v128): v128 {
  return ASC_FEATURE_RELAXED_SIMD ? v128.relaxed_nmadd<T>(a, b, c) : v128.sub<T>(c, v128.mul<T>(a, b));
}

// @inline
export function zero(): v128 {
  return v128.splat<i32>(0);
}

// @inline
export function sumLanes<T>(v: v128): f64 {
  const low = <f64>v128.extract_lane<T>(v, 0) + <f64>v128.extract_lane<T>(v, 1);
  return sizeof<T>() == 8 ? low : low + <f64>v128.extract_lane<f32>(v, 2) + <f64>v128.extract_lane<f32>(v, 3);
}

/** The largest lane, in every lane. */
// @inline
export function spreadLargest<T>(v: v128): v128 {
  const best = v128.pmax<T>(v, v128.shuffle<f64>(v, v, 1, 0));
  return sizeof<T>() == 8 ? best : v128.pmax<T>(best, v128.shuffle<f32>(best, best, 1, 0, 3, 2));
}

/** The bytes in `count` entries, rounded up to whole tiles. */
// @inline
export function paddedBytes<T>(count: usize): usize {
  return ((count + 3) & ~3) * sizeof<T>();
}

/** An index that is stored as a float. */
// @inline
export function loadIndex<T>(at: usize): usize {
  return <usize>(<i32>load<T>(at));
}

// @inline
export function swapEntries<T>(p: usize, q: usize): void {
  const saved = load<T>(p);
  store<T>(p, load<T>(q));
  store<T>(q, saved);
}

// @inline
export function smallestNormal<T>(): T {
  return sizeof<T>() == 4 ? <T>f32.MIN_NORMAL_VALUE : <T>f64.MIN_NORMAL_VALUE;
}
