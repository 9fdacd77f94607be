/** What consumer/tour.js should find. */
import { expect } from 'vitest';

const near = (value: number): unknown => expect.closeTo(value, 5);
const complex = { re: near(-7), im: near(1) };

export const CPU_TOUR = {
  threaded: { backend: 'cpu', threads: 2, isRight: true, hadHelp: true },
  inverseOfFile: [0.6, -0.7, -0.2, 0.4].map(near),
  sharesMatrix: true,
  sharesErrors: true,
  letters: 'aabc',
  isPseudoinverseRight: true,
  mean: [near(2)],
  complex,
  plainComplex: complex,
};

export const GPU_TOUR = { isInverseRight: true, complex };
