/** A diagnosis in a few plain sentences. */
import type { Scalar } from '../../matrix/complex.js';
import { FLOAT, doubleOf, isSingle, shapeOf } from '../../matrix/dtype.js';
import { formatEntry } from '../../matrix/format.js';
import type { ColumnDependency, DiagnoseOptions, Diagnosis } from './types.js';

const MOST_NAMED = 6;
const MOST_EQUATIONS = 3;
const MOST_PAIRS = 2;
const LONGEST_NAME = 40;
const COEFFICIENT_DIGITS = 5;
/** Scaling is worth a mention when it improves the condition number this much. */
const UNITS_MATTER = 100;

type Findings = Omit<Diagnosis<Scalar>, 'summary'>;
type Terms = Omit<ColumnDependency<Scalar>, 'column'>;

function formatScalar(value: Scalar, digits: number): string {
  const isReal = typeof value === 'number';
  const data = Float64Array.from(isReal ? [value] : [value.re, value.im]);
  return formatEntry({ rows: 1, cols: 1, dtype: isReal ? 'f64' : 'c128', data }, 0, digits);
}

function sentence(text: string): string {
  return `${text[0].toUpperCase()}${text.slice(1)}.`;
}

/** Names rows or columns, and remembers whether it has had to do so by number. */
class Namer {
  hasUsedNumbers = false;

  constructor(
    private readonly noun: 'row' | 'column',
    private readonly names?: readonly string[],
  ) {}

  one(index: number): string {
    return this.list([index]);
  }

  list(indices: readonly number[]): string {
    const labels = indices.slice(0, MOST_NAMED).map((index) => this.label(index));
    const last = indices.length > MOST_NAMED ? `${indices.length - MOST_NAMED} more` : labels.pop();
    return labels.length > 0 ? `${this.noun}s ${labels.join(', ')} and ${last}` : `${this.noun} ${last}`;
  }

  /** A sentence on all of them, if there are any. */
  are(indices: readonly number[], what: string): string[] {
    if (indices.length === 0) return [];
    return [sentence(`${this.list(indices)} ${indices.length > 1 ? 'are' : 'is'} ${what}`)];
  }

  private label(index: number): string {
    // A name comes from a file, and must not steer the terminal that shows it.
    const name = [...(this.names?.[index] ?? '').replace(/[\p{Cc}\s]+/gu, ' ').trim()];
    if (name.length > 0) return `"${name.slice(0, LONGEST_NAME).join('')}${name[LONGEST_NAME] ? '…' : ''}"`;
    this.hasUsedNumbers = true;
    return String(index);
  }
}

function term(coefficient: Scalar, name: string): string {
  const { re, im } = typeof coefficient === 'number' ? { re: coefficient, im: 0 } : coefficient;
  const negligible = 10 ** -COEFFICIENT_DIGITS;
  if (Math.abs(im) > negligible * Math.abs(re)) {
    const shown = { re: Math.abs(re) > negligible * Math.abs(im) ? re : 0, im };
    return ` + (${formatScalar(shown, COEFFICIENT_DIGITS)}) × ${name}`;
  }
  const size = formatScalar(Math.abs(re), COEFFICIENT_DIGITS);
  return ` ${re < 0 ? '−' : '+'} ${size === '1' ? '' : `${size} × `}${name}`;
}

function equation(namer: Namer, index: number, { on, coefficients }: Terms, verb: string): string {
  if (on.length > MOST_NAMED) return sentence(`${namer.one(index)} is a combination of ${namer.list(on)}`);
  const sum = on.map((other, i) => term(coefficients[i], namer.one(other))).join('');
  return sentence(`${namer.one(index)} ${verb} ${sum.replace(/^ \+ /, '').replace(/^ − /, '−')}`);
}

function digitsLost({ scaledCondition, dtype }: Findings): { lost: number; all: number } {
  const all = Math.round(-Math.log10(FLOAT[dtype].unitRoundoff));
  return { lost: Math.min(all, Math.round(Math.log10(scaledCondition))), all };
}

function verdict(findings: Findings, rtol: number | undefined): string {
  const { rows, cols, rank, dtype, isFullRank, isInvertible } = findings;
  const subject = `This ${shapeOf(findings)} matrix`;
  if (rows === 0 || cols === 0) return `${subject} is empty.`;
  const { lost, all } = digitsLost(findings);
  const isFrail = 2 * lost > all;
  if (rows !== cols) {
    const within = rtol ? ` to within ${formatScalar(rtol, 2)}` : '';
    const state = isFullRank
      ? `full rank, ${rank}${isFrail ? ', though only just' : ''}`
      : `rank ${rank}${within}, where full rank would be ${Math.min(rows, cols)}`;
    return `${subject} has ${state}. It is not square, so it has no inverse.`;
  }
  if (!isInvertible) {
    return isFullRank
      ? `${subject} has full rank, but its inverse is too large for ${dtype}. Rescale it.`
      : `${subject} is singular to ${dtype} precision: its rank is ${rank}, so it has no inverse.`;
  }
  if (!isFullRank)
    return `${subject} can be inverted, but its rank is ${rank} to within ${formatScalar(rtol ?? 0, 2)}.`;
  return `${subject} has full rank and can be inverted${isFrail ? ', but it is nearly singular' : ''}.`;
}

function conditioning(findings: Findings): string[] {
  const { condition, scaledCondition, rank, dtype } = findings;
  if (rank === 0 || scaledCondition === Infinity) return [];
  const { lost, all } = digitsLost(findings);
  const size = condition < Infinity ? `about ${formatScalar(condition, 2)}` : 'too large to measure';
  const scaled =
    condition > UNITS_MATTER * scaledCondition
      ? `, but ${formatScalar(scaledCondition, 2)} once rows and columns are put in like units`
      : '';
  const cost = lost === 0 ? 'costs hardly any' : `can cost about ${lost}`;
  return [`Its condition number is ${size}${scaled}, so rounding ${cost} of the ${all} digits of ${dtype}.`];
}

function relations(findings: Findings, columns: Namer, rows: Namer, verb: string): string[] {
  const { rank, cols, zeroColumns } = findings;
  const ofColumns = findings.dependencies.filter(({ on }) => on.length > 0);
  // In a wide matrix some columns must depend on others, so only a short relation is news.
  const shown = ofColumns
    .filter(({ on }) => cols <= findings.rows || on.length < rank)
    .sort((a, b) => a.on.length - b.on.length)
    .slice(0, MOST_EQUATIONS);
  // Rows are named only where they tell the simpler story.
  const shortest = Math.min(MOST_NAMED + 1, ...shown.map(({ on }) => on.length));
  const ofRows = findings.rowDependencies.filter(({ on }) => on.length > 0 && on.length < shortest);
  const more = cols - rank - zeroColumns.length - shown.length;
  const rest = more === 1 ? 'column is a combination' : 'columns are combinations';
  return [
    ...ofRows.slice(0, MOST_EQUATIONS).map((terms) => equation(rows, terms.row, terms, verb)),
    ...shown.map((terms) => equation(columns, terms.column, terms, verb)),
    ...(more > 0 ? [`${more} ${shown.length > 0 ? 'more ' : ''}${rest} of the others.`] : []),
  ];
}

function correlations(findings: Findings, columns: Namer): string[] {
  const { correlatedPairs, correlatedPairCount: count, dependencies } = findings;
  const originals = new Map(
    dependencies.flatMap(({ column, on }) => (on.length === 1 ? [[column, on[0]]] : [])),
  );
  const original = (column: number): number => originals.get(column) ?? column;
  const pairs = correlatedPairs.filter(({ first, second }) => original(first) !== original(second));
  const lines = pairs
    .slice(0, MOST_PAIRS)
    .map(({ first, second, correlation }) =>
      sentence(`${columns.list([first, second])} have a correlation of ${formatScalar(correlation, 4)}`),
    );
  return pairs.length > MOST_PAIRS
    ? [...lines, `In all, ${count} pairs of columns are highly correlated.`]
    : lines;
}

function advice(findings: Findings): string[] {
  const { rows, cols, rank, isFullRank, zeroColumns, zeroRows } = findings;
  if (isFullRank || rank === 0) return [];
  const mayBeRounding = isSingle(findings) && zeroColumns.length + zeroRows.length === 0;
  const wider = mayBeRounding ? ` If the data has more digits, try ${doubleOf(findings)}.` : '';
  const lines = rows < cols ? 'rows' : 'columns';
  return [`Drop the dependent ${lines}, or use lstsq or pinv for a least-squares answer.${wider}`];
}

export function summarize(findings: Findings, { columnNames, rtol }: DiagnoseOptions): string[] {
  const { rows: m, cols: n, zeroColumns, zeroRows } = findings;
  if (m === 0 || n === 0) return [verdict(findings, rtol)];
  if (zeroColumns.length === n) return [verdict(findings, rtol), 'Every entry is zero.'];
  const [columns, rows] = [new Namer('column', columnNames), new Namer('row')];
  const isZero = new Set(zeroColumns);
  const lines = [
    verdict(findings, rtol),
    ...conditioning(findings),
    ...columns.are(zeroColumns, 'all zeros'),
    ...rows.are(zeroRows, 'all zeros'),
    ...relations(findings, columns, rows, rtol ? 'is close to' : 'equals'),
    ...columns.are(
      findings.constantColumns.filter((column) => !isZero.has(column)),
      'constant',
    ),
    ...correlations(findings, columns),
    ...advice(findings),
  ];
  if (columns.hasUsedNumbers || rows.hasUsedNumbers) lines.push('Rows and columns are counted from 0.');
  return lines;
}
