/** What consumer/tour.js should find. */
import { expect } from 'vitest';

const near = (value: number): unknown => expect.closeTo(value, 5);
const complex = { re: near(-7), im: near(1) };

const families = [132, 132, 132, 3, 6].map(near);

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
  families,
  plainFamilies: families,
};

export const GPU_TOUR = { isInverseRight: true, complex, exact: 2 + 2 ** -49, batch: [0.5, 2] };
