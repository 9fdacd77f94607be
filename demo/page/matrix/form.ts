import { GENERATORS, type GeneratorName } from '../../shared/generators.js';
import type { Operand, RunRequest } from '../../worker/matrix/types.js';
import { find } from '../dom.js';
import { OwnInput } from './own-input.js';

/** The form's fields, by name. */
export interface Choices extends Pick<RunRequest, 'operation' | 'precision' | 'backend'> {
  readonly source: 'generated' | 'file' | 'paste';
  readonly generator: GeneratorName;
  readonly order: string;
  readonly right: 'ones' | 'lastColumn' | 'file' | 'paste';
}

const CALLS = {
  inverse: 'X = await inverse(A',
  solve: 'x = await solve(A, b',
  svd: 'result = await svd(A',
  eig: 'result = await eig(A',
};

/** The settings of a run. */
export class MatrixForm {
  readonly element = find('#settings', HTMLFormElement);
  readonly own: Record<Operand, OwnInput>;
  private readonly order = find('[name=order]', HTMLInputElement);

  constructor(onRun: () => void) {
    const runWith = (choices: Partial<Choices>): void => {
      this.choose(choices);
      onRun();
    };
    this.own = {
      A: new OwnInput(find('#own-A', HTMLElement), '4\t7\n2\t6', (source) => runWith({ source })),
      b: new OwnInput(find('#own-b', HTMLElement), '1\n2', (right) => runWith({ right })),
    };
    const generators = find('[name=generator]', HTMLSelectElement);
    generators.append(...Object.entries(GENERATORS).map(([name, { title }]) => new Option(title, name)));
    generators.addEventListener('change', () => {
      this.choose({ order: `${GENERATORS[this.get('generator')].defaultOrder}` });
    });
    this.element.addEventListener('change', () => this.refresh());
    this.element.addEventListener('submit', (event) => {
      event.preventDefault();
      onRun();
    });
    this.refresh();
  }

  choose(choices: Partial<Choices>): void {
    for (const [name, value] of Object.entries(choices)) this.field(name).value = value;
    this.refresh();
  }

  /** Throws an error that says what is missing. */
  request(): RunRequest {
    const [source, right, operation] = [this.get('source'), this.get('right'), this.get('operation')];
    if (source === 'generated' && !this.order.validity.valid) {
      throw new Error(`The size must be a whole number from ${this.order.min} to ${this.order.max}.`);
    }
    const generated = { generator: this.get('generator'), order: this.order.valueAsNumber };
    const A = source === 'generated' ? generated : this.own.A.source(source);
    if (!A) throw new Error(source === 'file' ? 'Choose a file first.' : 'Paste some cells first.');
    const isOwn = right === 'file' || right === 'paste';
    const b = operation !== 'solve' ? 'ones' : isOwn ? this.own.b.source(right) : right;
    if (!b) throw new Error('Give the right-hand side first.');
    return { A, b, operation, precision: this.get('precision'), backend: this.get('backend') };
  }

  private field(name: string): { value: string } {
    return this.element.elements.namedItem(name) as RadioNodeList;
  }

  private get<Name extends keyof Choices>(name: Name): Choices[Name] {
    return this.field(name).value as Choices[Name];
  }

  private refresh(): void {
    const [operation, backend, generator] = [
      this.get('operation'),
      this.get('backend'),
      this.get('generator'),
    ];
    const isGenerated = this.get('source') === 'generated';
    find('#generated', HTMLElement).hidden = !isGenerated;
    find('#about-generator', HTMLElement).textContent = GENERATORS[generator].description;
    find('#right-hand-side', HTMLElement).hidden = operation !== 'solve';
    this.own.A.show(this.get('source'));
    this.own.b.show(this.get('right'));
    const precision = this.get('precision');
    const dtype =
      isGenerated && GENERATORS[generator].isComplex ? { f32: 'c64', f64: 'c128' }[precision] : precision;
    const options = `  dtype: '${dtype}',\n${backend === 'auto' ? '' : `  backend: '${backend}',\n`}`;
    const hint = operation === 'eig' ? '// eigh, if A is symmetric\n' : '';
    find('#code', HTMLElement).textContent = `${hint}const ${CALLS[operation]}, {\n${options}});`;
  }
}
