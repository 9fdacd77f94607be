/** NumPy's numeric types, as functions from a byte offset to a value. */
import { ParseError } from '../../matrix/errors.js';
import { ldexp } from '../../matrix/exponent.js';

type ScalarReader = (offset: number) => number | bigint;

const LONG_BIAS = 16383;
const LONG_SPECIAL = 0x7fff;

function half(bits: number): number {
  const [exponent, fraction] = [(bits >> 10) & 31, bits & 1023];
  const sign = bits >> 15 ? -1 : 1;
  if (exponent === 31) return fraction ? NaN : sign * Infinity;
  return sign * (exponent ? (1024 + fraction) * 2 ** (exponent - 25) : fraction * 2 ** -24);
}

/** A long double's sign and exponent, and its significand with `bits` binary places. */
interface LongDouble {
  readonly top: number;
  readonly significand: bigint;
  readonly bits: number;
}

/** The x87's 80 bits, whose leading one is stored. The bytes that pad them to 12 or 16 are arbitrary. */
function extended(view: DataView, offset: number, size: number, isLittle: boolean): LongDouble {
  const top = view.getUint16(isLittle ? offset + 8 : offset + size - 10, isLittle);
  return { top, significand: view.getBigUint64(isLittle ? offset : offset + size - 8, isLittle), bits: 63 };
}

/** IEEE binary128. */
function quadruple(view: DataView, offset: number, size: number, isLittle: boolean): LongDouble {
  const [low, high] = (isLittle ? [0, 8] : [8, 0]).map((at) => view.getBigUint64(offset + at, isLittle));
  const top = Number(high >> 48n);
  const leadingOne = top & LONG_SPECIAL ? 1n << 48n : 0n;
  return { top, significand: ((BigInt.asUintN(48, high) | leadingOne) << 64n) | low, bits: 112 };
}

/** Zero, or normalized and within the range of a double. */
function isOrdinary({ top, significand, bits }: LongDouble): boolean {
  const exponent = top & LONG_SPECIAL;
  if (exponent === 0) return significand === 0n;
  return significand >> BigInt(bits) === 1n && Math.abs(exponent - LONG_BIAS) <= 1074;
}

/** The header says only "long double", which is one of two formats, so the values must tell which. */
function longDoubleReader(view: DataView, size: number, isLittle: boolean): ScalarReader {
  const holds = (layout: typeof extended, test = isOrdinary): boolean => {
    for (let at = 0; at < view.byteLength; at += size)
      if (!test(layout(view, at, size, isLittle))) return false;
    return true;
  };
  const layouts = (size === 16 ? [quadruple, extended] : [extended]).filter((layout) => holds(layout));
  // A binary128 with few digits looks like an 80-bit zero and its padding.
  const isAmbiguous = layouts.length === 2 && !holds(extended, ({ significand }) => significand === 0n);
  if (layouts.length === 0 || isAmbiguous) {
    throw new ParseError(
      'The .npy file holds long doubles that are not finite in f64, or whose layout cannot be told. Convert it with astype(float).',
    );
  }
  return (offset) => {
    const { top, significand, bits } = layouts[0](view, offset, size, isLittle);
    const size64 = significand ? ldexp(Number(significand) / 2 ** bits, (top & LONG_SPECIAL) - LONG_BIAS) : 0;
    return top >> 15 ? -size64 : size64;
  };
}

/** `type` is a kind and a size in bytes, as in "f8". */
export function scalarReader(type: string, view: DataView, isLittle: boolean): ScalarReader {
  if (type === 'f12' || type === 'f16') return longDoubleReader(view, Number(type.slice(1)), isLittle);
  const readers: Record<string, ScalarReader | undefined> = {
    b1: (at) => (view.getUint8(at) ? 1 : 0),
    i1: (at) => view.getInt8(at),
    u1: (at) => view.getUint8(at),
    i2: (at) => view.getInt16(at, isLittle),
    u2: (at) => view.getUint16(at, isLittle),
    i4: (at) => view.getInt32(at, isLittle),
    u4: (at) => view.getUint32(at, isLittle),
    i8: (at) => view.getBigInt64(at, isLittle),
    u8: (at) => view.getBigUint64(at, isLittle),
    f2: (at) => half(view.getUint16(at, isLittle)),
    f4: (at) => view.getFloat32(at, isLittle),
    f8: (at) => view.getFloat64(at, isLittle),
  };
  const reader = readers[type];
  if (reader) return reader;
  throw new ParseError(`The .npy file holds the type "${type}", which NumPy does not have.`);
}
