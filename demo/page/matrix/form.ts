import { GENERATORS, type GeneratorName } from '../../shared/generators.js';
import type { Operand, OwnSource, Picks, RunRequest, Settings } from '../../worker/matrix/types.js';
import { find } from '../dom.js';
import { DeliberateChoices } from './deliberate.js';
import { OwnInput } from './own-input.js';

/** The form's fields, by name. */
export interface Choices extends Pick<Settings, 'operation' | 'precision'>, Pick<RunRequest, 'backend'> {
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
  private readonly deliberate = new DeliberateChoices();

  constructor(onRun: () => void) {
    this.own = {
      A: new OwnInput(find('#own-A', HTMLElement), '4\t7\n2\t6', (source) => {
        this.deliberate.forgetRemedies();
        this.choose({ source });
        // Most data is f64. Should this be refused, the last example's type is not left showing.
        if (!this.deliberate.has('precision')) this.choose({ precision: 'f64' });
        onRun();
      }),
      b: new OwnInput(find('#own-b', HTMLElement), '1\n2', (right) => {
        this.choose({ right });
        this.noteRightHandSide();
        onRun();
      }),
    };
    const generators = find('[name=generator]', HTMLSelectElement);
    generators.append(...Object.entries(GENERATORS).map(([name, { title }]) => new Option(title, name)));
    generators.addEventListener('change', () => {
      this.choose({ order: `${GENERATORS[this.get('generator')].defaultOrder}` });
    });
    // A click, and not a change, since to press the button that is already down is a choice too.
    this.element.addEventListener('click', ({ target }) => {
      if (target instanceof HTMLInputElement && target.type === 'radio')
        this.deliberate.noteHand(target.name);
    });
    find('[name=right]', HTMLSelectElement).addEventListener('change', () => this.noteRightHandSide());
    this.element.addEventListener('change', ({ target }) => {
      const isSource = target instanceof HTMLInputElement && target.name === 'source';
      if (isSource && target.value !== 'generated') this.dropExample();
      this.refresh();
    });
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

  chooseExample(choices: Partial<Choices>): void {
    this.deliberate.forgetAll();
    this.choose(choices);
  }

  /** Shows the box for the visitor's own cells. */
  startOwn(): void {
    this.dropExample();
    this.choose({ source: 'paste' });
    find('#own-A textarea', HTMLTextAreaElement).focus();
  }

  chooseRemedy(choices: Partial<Choices>): void {
    for (const name of Object.keys(choices)) this.deliberate.noteRemedy(name);
    this.choose(choices);
  }

  /** Other columns of A are another matrix, which may not need the last one's remedies. */
  pick(operand: Operand, source: OwnSource, picks: Picks): void {
    if (operand === 'A') this.deliberate.forgetRemedies();
    this.own[operand].pick(source, picks);
  }

  /** Shows what was chosen to suit the data, except where the visitor has chosen since. */
  showSettings(request: RunRequest, { operation, precision, b }: Settings): void {
    if (this.get('source') === 'generated') return;
    if (!request.operation && !this.deliberate.has('operation')) this.choose({ operation });
    if (!request.precision && !this.deliberate.has('precision')) this.choose({ precision });
    if (!request.b && !this.deliberate.has('right') && typeof b === 'string') this.choose({ right: b });
  }

  /** Throws an error that says what is missing. */
  request(): RunRequest {
    const source = this.get('source');
    const isGenerated = source === 'generated';
    if (isGenerated && !this.order.validity.valid) {
      throw new Error(`The size must be a whole number from ${this.order.min} to ${this.order.max}.`);
    }
    const generated = { generator: this.get('generator'), order: this.order.valueAsNumber };
    const A = isGenerated ? generated : this.own.A.source(source);
    if (!A) throw new Error(source === 'file' ? 'Choose a file first.' : 'Paste some cells first.');
    const chosen = <Name extends keyof Choices>(name: Name): Choices[Name] | undefined =>
      isGenerated || this.deliberate.has(name) ? this.get(name) : undefined;
    const operation = chosen('operation');
    const b = operation === 'solve' ? this.rightHandSide(chosen('right')) : undefined;
    const request = { A, b, operation, precision: chosen('precision'), backend: this.get('backend') };
    // What was chosen for a generated matrix is not meant for the visitor's next one.
    if (isGenerated) this.deliberate.forgetAll();
    return request;
  }

  /** An example's operation and type will not be used for other data, so they must not be left showing. */
  private dropExample(): void {
    if (!this.deliberate.has('operation')) this.choose({ operation: 'inverse' });
    if (!this.deliberate.has('precision')) this.choose({ precision: 'f64' });
  }

  private rightHandSide(right: Choices['right'] | undefined): RunRequest['b'] {
    if (right !== 'file' && right !== 'paste') return right;
    const b = this.own.b.source(right);
    if (!b) throw new Error('Give the right-hand side first.');
    return b;
  }

  /** To say what b is, is to ask for a solve. */
  private noteRightHandSide(): void {
    this.deliberate.noteHand('operation');
    this.deliberate.noteHand('right');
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
