/** Chooses what the visitor has not. */
import type { Matrix } from 'webgpu-linalg';
import type { Operation } from '../../shared/operations.js';
import { precisionOf } from './entries.js';
import type { RunRequest, Settings } from './types.js';

export function settingsFor(matrix: Matrix, { operation, precision, b }: RunRequest): Settings {
  const { rows, cols } = matrix;
  // n equations in n unknowns, each with its right-hand side.
  const isAugmented = rows > 1 && cols === rows + 1;
  const suited: Operation = rows === cols ? 'inverse' : isAugmented ? 'solve' : 'svd';
  return {
    operation: operation ?? suited,
    precision: precision ?? precisionOf(matrix),
    b: b ?? (isAugmented ? 'lastColumn' : 'ones'),
  };
}
