import { expect, test } from 'vitest';
import { BufferPool, USAGE } from '../../../src/backends/gpu/buffer-pool.js';

/** The pool's bookkeeping needs only the sizes of its buffers. */
function watchedPool() {
  const destroyed: GPUBuffer[] = [];
  const createBuffer = ({ size, usage }: GPUBufferDescriptor) => {
    const buffer = { size, usage, destroy: () => void destroyed.push(buffer) } as GPUBuffer;
    return buffer;
  };
  return { pool: new BufferPool({ createBuffer } as GPUDevice), destroyed };
}

test('lends the oldest free buffer of the same size and usage', () => {
  const { pool } = watchedPool();
  const buffers = [USAGE.staging, USAGE.matrix, USAGE.matrix].map((usage) => pool.take(16, usage));
  for (const buffer of buffers) pool.giveBack(buffer);
  const taken = [32, 16, 16, 16].map((size) => buffers.indexOf(pool.take(size, USAGE.matrix)));
  expect(taken).toEqual([-1, 1, 2, -1]);
});

test('evicts the oldest first, across sizes', () => {
  const { pool, destroyed } = watchedPool();
  const buffers = [30, 40, 30].map((mebibytes) => pool.take(mebibytes * 2 ** 20, USAGE.matrix));
  for (const buffer of buffers) pool.giveBack(buffer);
  const evicted = Array.from({ length: 9 }, () => {
    pool.endJob();
    return destroyed.splice(0).map((buffer) => buffers.indexOf(buffer));
  });
  expect(evicted).toEqual([[], [0, 1], [], [], [], [], [], [], [2]]);
});
