/** What the page asks of a run, and what it gets to show. */
import type { BackendChoice, DType, FloatArray, ParseError, RealDType, Report } from 'webgpu-linalg';
import type { ReadMatrixOptions, Skipped } from 'webgpu-linalg/io';
import type { GeneratorName } from '../../shared/generators.js';
import type { FlopCount, Operation } from '../../shared/operations.js';

export type Operand = 'A' | 'b';

/** The page's own options, for cells that `readMatrix` refuses. */
export interface AmountOptions {
  readonly currency?: 'drop';
  readonly percent?: 'drop' | 'fraction';
}

export type Picks = Pick<ReadMatrixOptions, 'columns' | 'variable'>;

export type ReadingOptions = Omit<ReadMatrixOptions, 'onSkipped'> & AmountOptions;

/** What a file has to pick from. */
export interface Offer {
  readonly columns: NonNullable<ParseError['columns']>;
  readonly variables: readonly string[];
}

export interface OwnSource {
  readonly name: string;
  readonly content: Blob | string;
  readonly options: ReadingOptions;
}

export interface Settings {
  readonly operation: Operation;
  readonly precision: RealDType;
  /** Read only by a solve. */
  readonly b: OwnSource | 'ones' | 'lastColumn';
}

/** The settings that it leaves out are chosen to suit A. */
export interface RunRequest extends Partial<Settings> {
  readonly A: OwnSource | { readonly generator: GeneratorName; readonly order: number };
  readonly backend: BackendChoice;
}

export interface Shape {
  readonly rows: number;
  readonly cols: number;
  readonly dtype: DType;
}

export interface Labels {
  readonly rowLabels?: string[];
  readonly columnLabels?: string[];
}

/** Each cell stands for a block of the matrix, and holds the block's entry of largest size and its place. */
export interface Heatmap {
  readonly width: number;
  readonly height: number;
  readonly values: Float64Array;
  readonly rowOf: Uint32Array;
  readonly columnOf: Uint32Array;
  readonly isModulus: boolean;
  readonly isReduced: boolean;
}

/** What a residual's heatmap is measured against. */
export interface Rounding {
  /** For each cell, its size over that of what it should have matched. */
  readonly relativeSizes: Float64Array;
  /** The relative size that rounding alone explains. */
  readonly level: number;
  readonly precision: RealDType;
}

export interface Cell {
  /** Rounded, and without the parts that are only rounding error. */
  readonly text: string;
  readonly full: string;
  /** Then `text` is 0, and the entry is not. */
  readonly isNoise: boolean;
}

export interface MatrixView extends Shape, Labels {
  readonly symbol: string;
  readonly caption: string;
  readonly heatmap: Heatmap;
  /** Set for a residual. */
  readonly rounding?: Rounding;
  /** Set if the entries are few. */
  readonly cells?: Cell[][];
}

/** A matrix that the page can hold and pass on without copying it. */
export interface StoredMatrix extends Shape {
  readonly name: string;
  readonly data: Blob;
}

export interface Spectrum {
  readonly values: Float64Array;
  readonly rank: number;
}

export interface Mode {
  /** Its frequency over the lowest. */
  readonly pitch: number;
  /** One for each point of the drum. The largest in size is 1. */
  readonly heights: FloatArray;
}

export interface Eigenvalues {
  /** Then they came from `eigh`. */
  readonly isHermitian: boolean;
  readonly re: Float64Array;
  readonly im: Float64Array;
  /** The lowest, if the matrix is a drum's. */
  readonly modes?: Mode[];
}

export interface Answer {
  /** The type that was computed in. */
  readonly dtype: DType;
  readonly report: Report;
  readonly includesStartUp: boolean;
  /** Set where the call was repeated, and `report` is that of the quicker. */
  readonly firstCallMs?: number;
  readonly count: FlopCount;
  readonly residual: number;
  /** Set where only so many rows of the residual were formed. */
  readonly sampledRows?: number;
  readonly relativeError: number;
  /** The singular values or eigenvalues, as one column. */
  readonly values?: MatrixView;
  readonly spectrum?: Spectrum;
  readonly eigenvalues?: Eigenvalues;
  readonly results: StoredMatrix[];
}

export interface Failure {
  /** The error's class. */
  readonly kind: string;
  readonly message: string;
  /** The input that could not be read. */
  readonly operand?: Operand;
  readonly rcond?: number;
}

export interface Outcome {
  /** Known once A has been read. */
  settings?: Settings;
  /** A comes first, and the residual last. */
  readonly views: MatrixView[];
  readonly skipped: Partial<Record<Operand, Skipped>>;
  readonly offers: Partial<Record<Operand, Offer>>;
  rightHandSide?: MatrixView;
  answer?: Answer;
  failure?: Failure;
  diagnosis?: string[];
}
