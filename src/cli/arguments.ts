import { parseArgs } from 'node:util';
import type { Options } from '../index.js';
import type { ColumnKey } from '../io/columns.js';
import { FORMATS, type MatrixFormat, type ReadMatrixOptions } from '../io/options.js';
import { ArgumentError } from '../matrix/errors.js';
import { asColumnKey, formatList, parseList } from './lists.js';

/** Each command, with the names of the files that it reads. */
const OPERANDS = {
  inverse: ['A'],
  solve: ['A', 'B'],
  lstsq: ['A', 'B'],
  det: ['A'],
  svd: ['A'],
  eig: ['A'],
  info: ['A'],
} as const;

const BACKENDS = ['auto', 'gpu', 'cpu', 'reference'] as const;
const DTYPES = ['f32', 'f64', 'c64', 'c128'] as const;
const DELIMITER_NAMES = new Map([
  ['tab', '\t'],
  ['\\t', '\t'],
  ['space', ' '],
]);

const FLAGS = {
  output: { type: 'string', short: 'o' },
  format: { type: 'string' },
  json: { type: 'boolean' },
  left: { type: 'string' },
  right: { type: 'string' },
  vectors: { type: 'string' },
  force: { type: 'boolean' },
  backend: { type: 'string' },
  dtype: { type: 'string' },
  'allow-ill-conditioned': { type: 'boolean' },
  columns: { type: 'string', multiple: true },
  rhs: { type: 'string', multiple: true },
  variable: { type: 'string', multiple: true },
  'input-format': { type: 'string' },
  delimiter: { type: 'string' },
  decimal: { type: 'string' },
  header: { type: 'boolean' },
  'no-header': { type: 'boolean' },
  'row-labels': { type: 'boolean' },
  'no-row-labels': { type: 'boolean' },
  fill: { type: 'string' },
  'skip-lines': { type: 'string' },
  'max-unpacked-bytes': { type: 'string' },
  help: { type: 'boolean', short: 'h' },
  version: { type: 'boolean' },
} as const;

/** As a file's name: standard input, or standard output. */
export const STANDARD = '-';

export interface Request {
  /** `'trial'` is what runs when no command is named. */
  readonly command: keyof typeof OPERANDS | 'trial';
  readonly files: readonly string[];
  /** The operand that was not named, and so is read from standard input. */
  readonly missingOperand: string | undefined;
  readonly output: string;
  readonly left: string | undefined;
  readonly right: string | undefined;
  readonly vectors: string | undefined;
  readonly format: MatrixFormat | undefined;
  readonly wantsJson: boolean;
  readonly mayReplaceInput: boolean;
  readonly computing: Pick<Options, 'backend' | 'dtype' | 'allowIllConditioned'>;
  readonly reading: ReadMatrixOptions;
  /** The columns of A. */
  readonly columns: readonly ColumnKey[] | undefined;
  /** The columns of B, which are in A's file if that is the only one. */
  readonly rhs: readonly ColumnKey[] | undefined;
  /** One for each operand, or a lone one for the first file that has it. */
  readonly variables: readonly string[];
}

type Values = Partial<Record<keyof typeof FLAGS, string | boolean | string[]>>;

function oneOf<Choice>(values: Values, flag: keyof Values, choices: readonly Choice[]): Choice | undefined {
  const choice = choices.find((candidate) => candidate === values[flag]);
  if (choice || values[flag] === undefined) return choice;
  throw new ArgumentError(
    `--${flag} must be one of ${choices.join(', ')}, but is "${String(values[flag])}".`,
  );
}

function numberOf(values: Values, flag: keyof Values, kind: 'number' | 'whole number'): number | undefined {
  const text = values[flag];
  if (typeof text !== 'string') return undefined;
  const number = text.trim() === '' ? NaN : Number(text);
  if (kind === 'number' ? Number.isFinite(number) : Number.isInteger(number) && number >= 0) return number;
  throw new ArgumentError(`--${flag} must be a ${kind}, but is "${text}".`);
}

function yesOrNo(values: Values, flag: 'header' | 'row-labels'): boolean | undefined {
  const [yes, no] = [values[flag], values[`no-${flag}`]];
  if (yes && no) throw new ArgumentError(`--${flag} and --no-${flag} contradict each other.`);
  return yes || no ? !no : undefined;
}

function isCommand(word: string | undefined): word is keyof typeof OPERANDS {
  return word !== undefined && Object.hasOwn(OPERANDS, word);
}

export const COMMAND_LIST: string = Object.keys(OPERANDS).join(', ');

/** `mayShareFile`: flags say where in one file to find both A and B. */
function parseOperands(
  positionals: string[],
  mayShareFile: boolean,
): Pick<Request, 'command' | 'files' | 'missingOperand'> {
  const [command, ...files] = positionals;
  if (!isCommand(command)) {
    if (files.length === 0) return { command: 'trial', files: positionals, missingOperand: undefined };
    throw new ArgumentError(`"${command}" is not a command; they are ${COMMAND_LIST}.`);
  }
  const names: readonly string[] = OPERANDS[command];
  const count = mayShareFile && files.length < 2 ? 1 : names.length;
  const missingOperand = files.length < count ? names[files.length] : undefined;
  if (missingOperand) files.push(STANDARD);
  if (files.length !== count || files.filter((file) => file === STANDARD).length > 1) {
    const expected = names.length === 1 ? 'one file' : 'two files, at most one of them from standard input';
    const other = names.length === 1 ? '' : '. For A and B from one file, pass --rhs or --variable A,B.';
    throw new ArgumentError(
      `${command} reads ${expected}: webgpu-linalg ${command} ${names.join(' ')}${other}`,
    );
  }
  return { command, files, missingOperand };
}

/** `parseArgs` would take the -1 of "--fill -1" for an option. */
function joinNegativeFill(args: string[]): string[] {
  const at = args.findIndex((arg, i) => arg === '--fill' && /^-[\d.]/.test(args[i + 1] ?? ''));
  return at < 0 ? args : [...args.slice(0, at), `--fill=${args[at + 1]}`, ...args.slice(at + 2)];
}

export function parseArguments(typed: string[]): Request | 'help' | 'version' {
  const args = joinNegativeFill(typed);
  const { tokens } = parseArgs({ args, options: FLAGS, strict: false, tokens: true });
  for (const token of tokens) {
    if (token.kind !== 'option' || Object.hasOwn(FLAGS, token.name)) continue;
    throw new ArgumentError(`${token.rawName} is not an option; --help lists them.`);
  }
  const { values, positionals } = parseArgs({ args, options: FLAGS, allowPositionals: true });
  if (values.help || positionals[0] === 'help') return 'help';
  if (values.version) return 'version';

  const [columns, rhs, variables = []] = (['columns', 'rhs', 'variable'] as const).map((flag) =>
    values[flag]?.flatMap((text) => parseList(flag, text)),
  );
  const operands = parseOperands(positionals, rhs !== undefined || variables.length > 1);
  const matrices = operands.command === 'trial' ? operands.files.length : OPERANDS[operands.command].length;
  if (rhs && matrices < 2) throw new ArgumentError('--rhs is an option of solve and lstsq alone.');
  if (matrices === 0 && (columns || variables.length > 0)) {
    throw new ArgumentError('--columns and --variable pick from a file, and none is named.');
  }
  if (variables.length > matrices) {
    const read = matrices === 1 ? 'one matrix is' : 'two matrices are';
    throw new ArgumentError(`--variable has ${variables.length} names, but only ${read} read.`);
  }
  const { output = STANDARD, left, right, vectors, delimiter } = values;
  if (operands.command !== 'svd' && (left ?? right) !== undefined) {
    throw new ArgumentError('--left and --right are options of svd alone.');
  }
  if (operands.command !== 'eig' && vectors !== undefined) {
    throw new ArgumentError('--vectors is an option of eig alone.');
  }
  if ([output, left, right, vectors].includes('')) throw new ArgumentError("An output's name is empty.");
  const dtype = oneOf(values, 'dtype', DTYPES);
  return {
    ...operands,
    output,
    left,
    right,
    vectors,
    format: oneOf(values, 'format', FORMATS),
    wantsJson: values.json ?? false,
    mayReplaceInput: values.force ?? false,
    computing: {
      backend: oneOf(values, 'backend', BACKENDS),
      dtype,
      allowIllConditioned: values['allow-ill-conditioned'],
    },
    reading: {
      format: oneOf(values, 'input-format', FORMATS),
      dtype,
      delimiter: DELIMITER_NAMES.get(delimiter ?? '') ?? delimiter,
      decimal: oneOf(values, 'decimal', ['.', ',']),
      header: yesOrNo(values, 'header'),
      rowLabels: yesOrNo(values, 'row-labels'),
      fill: numberOf(values, 'fill', 'number'),
      skipLines: numberOf(values, 'skip-lines', 'whole number'),
      maxUnpackedBytes: numberOf(values, 'max-unpacked-bytes', 'whole number'),
    },
    columns: columns?.map(asColumnKey),
    rhs: rhs?.map(asColumnKey),
    variables,
  };
}

/** Rewrites the library's options in a message, such as { header: true }, as flags. */
export function inTermsOfFlags(message: string): string {
  const flagOf = (option: string): string => option.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
  return message
    .replace(
      /\{ (columns|rhs|variable): \[?((?:"(?:[^"\\]|\\.)*"|[\d, …])+)\]? \}/g,
      (_, flag: string, list: string) => {
        const items = (list.match(/"(?:[^"\\]|\\.)*"|\d+|…/g) ?? []).map((item) =>
          item.startsWith('"') ? (JSON.parse(item) as string) : item,
        );
        return `--${flag} ${formatList(items)}`;
      },
    )
    .replace(/\{ (\w+): ('.'|\w+) \}/g, (_, option: string, value: string) => {
      if (value === 'true' || value === 'false') return `--${value === 'true' ? '' : 'no-'}${flagOf(option)}`;
      return `--${flagOf(option)} ${value}`;
    })
    .replace(/\b(dtype|backend):? '(\w+)'/g, '--$1 $2')
    .replace('maxUnpackedBytes', '--max-unpacked-bytes');
}
