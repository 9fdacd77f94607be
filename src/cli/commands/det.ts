import { formatComplex } from '../../io/numbers.js';
import type { Scalar } from '../../matrix/complex.js';
import type { Dense } from '../../matrix/dtype.js';
import { NonFiniteError } from '../../matrix/errors.js';
import { STANDARD } from '../arguments.js';
import type { Result, Work } from '../result.js';

const SMALLEST_NORMAL = 2 ** -1022;
/** A logarithm in the thousands leaves about this many digits of its antilogarithm. */
const DIGITS_FROM_LOGARITHM = 10;

const partsOf = (value: Scalar): number[] => (typeof value === 'number' ? [value] : [value.re, value.im]);

function asMatrix(value: Scalar): Dense {
  const dtype = typeof value === 'number' ? 'f64' : 'c128';
  return { rows: 1, cols: 1, dtype, data: Float64Array.from(partsOf(value)) };
}

/** sign·e^logAbs in decimal, for a value that no double holds. */
function spellOut(sign: Scalar, logAbs: number): string {
  const decades = logAbs / Math.LN10;
  const [digits, carry] = (10 ** (decades - Math.floor(decades)))
    .toExponential(DIGITS_FROM_LOGARITHM - 1)
    .split('e');
  const exponent = Math.floor(decades) + Number(carry);
  const [re, im] = partsOf(sign).map((part) =>
    Number((part * Number(digits)).toFixed(DIGITS_FROM_LOGARITHM - 1)),
  );
  const mantissa = im === undefined ? String(re) : `(${formatComplex(re, im)})`;
  return `${mantissa}e${exponent < 0 ? '' : '+'}${exponent}`;
}

export async function det({ request, inputs: [A], library, options, note }: Work): Promise<Result> {
  const value: Scalar = await library.det(A.matrix, options);
  const size = Math.hypot(...partsOf(value));
  if (size >= SMALLEST_NORMAL && size < Infinity) {
    const [re, im] = partsOf(value).map((part) => part / size);
    const sign = im === undefined ? re : { re, im };
    return { main: asMatrix(value), facts: { det: value, sign, logAbs: Math.log(size) } };
  }
  const { sign, logAbs } = await library.slogdet(A.matrix, options);
  if (logAbs === -Infinity) return { main: asMatrix(value), facts: { det: value, sign, logAbs } };

  const text = spellOut(sign, logAbs);
  const isPrinted = request.output === STANDARD && (request.format ?? 'csv') === 'csv';
  if (!isPrinted && !request.wantsJson) {
    const message = `The determinant, ${text}, is beyond the range of f64. --json gives its logarithm.`;
    throw new NonFiniteError(message, 0, 0);
  }
  if (!request.wantsJson)
    note('The determinant is beyond the range of f64, so it was found from its logarithm.');
  return { main: `${text}\n`, facts: { det: null, sign, logAbs } };
}
