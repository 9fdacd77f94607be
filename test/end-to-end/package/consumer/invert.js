/** A diagonally dominant matrix. */
export function dominant(n) {
  return {
    rows: n,
    cols: n,
    data: Float64Array.from({ length: n * n }, (_, e) => (e % (n + 1) ? Math.sin(e * e) : n)),
  };
}

/** Whether X·A·1 is 1. */
export function isInverse(X, { rows: n, data }) {
  const sums = Array.from({ length: n }, (_, i) => data.subarray(i * n, i * n + n).reduce((a, b) => a + b));
  return sums.every((_, i) => Math.abs(sums.reduce((a, b, j) => a + b * X.get(i, j), -1)) < 1e-4);
}

/** The report on an inverse of order n and whether it is right, or else the error. */
export async function invert(inverse, n, options) {
  const A = dominant(n);
  let report;
  try {
    const X = await inverse(A, { ...options, onReport: (given) => (report = given) });
    return { ...report, isRight: isInverse(X, A) };
  } catch (error) {
    return { error: `${error.name}: ${error.message}` };
  }
}

/** Inverts until a worker has helped: the first calls can end before one has started. */
export async function invertOnThreads(inverse, n) {
  let report;
  for (let tries = 0; tries < 50 && !(report?.threads > 1); tries++) report = await invert(inverse, n);
  return report;
}
