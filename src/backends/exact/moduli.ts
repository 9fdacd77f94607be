/** The moduli of an exact product, as the table that shaders/exact/layout.wgsl describes. */

/** How residues are held and multiplied: as bfloat16 in f32 arithmetic, or as bytes by `dot4I8Packed`. */
export type Arithmetic = 'halves' | 'bytes';

export const RESIDUES_PER_WORD: Readonly<Record<Arithmetic, number>> = { halves: 2, bytes: 4 };
const LARGEST_MODULUS: Readonly<Record<Arithmetic, number>> = { halves: 512, bytes: 256 };

/** A line is scaled to a length below 2 to this power: as a rule, and where its entries differ much in size. */
export const USUAL_BITS = 62;
export const MOST_BITS = 92;

/** The planes that come before the residues. */
export const SIZE_PLANES = 2;

const WORDS_PER_MODULUS = 24;
const [POWER_LIMBS, WEIGHT_LIMBS] = [6, 12];

export interface Moduli {
  readonly count: number;
  readonly table: Int32Array<ArrayBuffer>;
}

const gcd = (a: number, b: number): number => (b === 0 ? a : gcd(b, a % b));
const productOf = (moduli: readonly number[]): bigint =>
  moduli.reduce((product, m) => product * BigInt(m), BigInt(1));
const twoTo = (power: number): bigint => BigInt(2 ** power);

/** By Cauchy and Schwarz a sum is below 2^(2·bits). Their product is over twice that, with room to round a quotient. */
export function chooseModuli(arithmetic: Arithmetic, bits: number): number[] {
  const moduli: number[] = [];
  for (let m = LARGEST_MODULUS[arithmetic]; Number(productOf(moduli)) < 2.15 * 4 ** bits; m--)
    if (moduli.every((other) => gcd(m, other) === 1)) moduli.push(m);
  return moduli;
}

function limbsOf(value: bigint): number[] {
  return Array.from({ length: WEIGHT_LIMBS }, (_, limb) => Number((value / twoTo(16 * limb)) % twoTo(16)));
}

export function tabulate(arithmetic: Arithmetic, bits: number): Moduli {
  const moduli = chooseModuli(arithmetic, bits);
  const product = productOf(moduli);
  const table = new Int32Array(WORDS_PER_MODULUS * (moduli.length + 1));
  moduli.forEach((m, index) => {
    const others = product / BigInt(m);
    const residue = Number(others % BigInt(m));
    let inverse = 1;
    while ((inverse * residue) % m !== 1) inverse++;
    const powers = Array.from({ length: POWER_LIMBS }, (_, limb) => 2 ** (16 * limb) % m);
    const at = WORDS_PER_MODULUS * index;
    table.set([m, 0, Math.round((2 ** 18 * inverse) / m)], at);
    new Float32Array(table.buffer)[at + 1] = 1 / m;
    table.set(
      powers.map((power) => (2 * power > m ? power - m : power)),
      at + 4,
    );
    table.set(limbsOf(others * BigInt(inverse)), at + WORDS_PER_MODULUS - WEIGHT_LIMBS);
  });
  table.set(limbsOf(product), table.length - WEIGHT_LIMBS);
  return { count: moduli.length, table };
}
