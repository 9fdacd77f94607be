/** A round membrane, as the points of a square grid that lie nearest its centre. */

export interface Drum {
  /** Row by row, in steps of the grid from the centre. */
  readonly points: readonly (readonly [x: number, y: number])[];
  /** Where the membrane is held still, just outside the points. */
  readonly radius: number;
}

export function drumOf(order: number): Drum {
  const reach = Math.ceil(Math.sqrt(order));
  const side = 2 * reach + 1;
  const points = Array.from(
    { length: side ** 2 },
    (_, k) => [(k % side) - reach, Math.floor(k / side) - reach] as const,
  )
    .sort((a, b) => Math.hypot(...a) - Math.hypot(...b))
    .slice(0, order)
    .sort((a, b) => a[1] - b[1] || a[0] - b[0]);
  return { points, radius: Math.sqrt(order / Math.PI) + 0.5 };
}

/** The height at any place of the unit disc, interpolated between those of the points. */
export function surfaceOf(
  { points, radius }: Drum,
  heights: ArrayLike<number>,
): (x: number, y: number) => number {
  const middle = Math.ceil(radius) + 1;
  const side = 2 * middle + 1;
  const grid = new Float64Array(side ** 2);
  points.forEach(([x, y], i) => (grid[(y + middle) * side + x + middle] = heights[i]));
  return (x, y) => {
    const [across, down] = [middle + x * radius, middle + y * radius];
    const corner = Math.floor(down) * side + Math.floor(across);
    const along = (at: number): number => grid[at] + (across % 1) * (grid[at + 1] - grid[at]);
    return along(corner) + (down % 1) * (along(corner + side) - along(corner));
  };
}
