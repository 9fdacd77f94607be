/**
 * Upper bounds on the trips that one invocation makes, in all its loops together, for the shaders whose
 * loops grow with the matrix. Every other shader states a fixed bound.
 */
import { groupsFor, tiles } from './operands.js';

/** At an assumed half a microsecond for a trip to memory, a quarter of the 2 s after which Windows resets a device. */
export const MOST_TRIPS = 2 ** 20;

/** `RUN` in common.wgsl. */
const RUN = 512;
/** The trips of a sum that is taken in runs. */
const inRuns = (terms: number): number => terms + groupsFor(terms, RUN);

/** Each row is loaded and stored, eliminated once a column, and updated once for each pair of strips. */
export function luPanelTrips(height: number, width: number, invocations: number): number {
  const strips = tiles(width);
  const perRow = 2 * (strips + 1) + width + (strips * (strips - 1)) / 2;
  return groupsFor(height, invocations) * perRow + width * (1 + 8 * strips);
}

export function qrColumnTrips(height: number, team: number): number {
  return 2 * groupsFor(height, team) + groupsFor(height, 8 * team) + team;
}

/** `width` is the steps in a block. */
export function qrProjectTrips(height: number, width: number, team: number): number {
  const ownRows = groupsFor(height, team);
  return inRuns(ownRows) + tiles(width) * (ownRows + 1) + 3 * width + 2 * team;
}

export function qrPivotTrips(rows: number, cols: number, width: number, team: number): number {
  const ownRows = groupsFor(rows, 8 * team);
  const inColumn = inRuns(ownRows) + (tiles(width) + 1) * ownRows;
  return groupsFor(cols, 8 * team) + inColumn + inRuns(groupsFor(rows, team)) + 2 * team + 8;
}

export function jacobiPairTrips(cols: number, team: number): number {
  return 2 * groupsFor(tiles(cols), 4 * team) + 4 * team;
}

/** The chunks are summed, and then come 31 steps of rotations at most. */
export function jacobiRotationsTrips(chunks: number, team: number): number {
  return (64 / team) * (chunks + 6) + 31 * (2 + 96 / team);
}
