/**
 * The pairs p ≤ q of `count` blocks, in waves of equal p + q. The pairs of a wave are disjoint, so they
 * may run side by side, and the outcome is that of visiting them row by row.
 */
export function blockPairWaves(count: number): [number, number][][] {
  const waves: [number, number][][] = [];
  for (let sum = 0; sum <= 2 * count - 2; sum++) {
    const wave: [number, number][] = [];
    for (let p = Math.max(0, sum - count + 1); 2 * p <= sum; p++) wave.push([p, sum - p]);
    waves.push(wave);
  }
  return waves;
}
