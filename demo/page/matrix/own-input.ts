import type { OwnSource, Picks } from '../../worker/matrix/types.js';
import { make } from '../dom.js';
import { ReadingFields } from './reading-options.js';

export type OwnKind = 'file' | 'paste';

const PASTED = 'Pasted cells';
/** A text box that held more would freeze the page, so longer text is taken as a file. */
const LONGEST_SHOWN_TEXT = 100_000;
const FORMATS = 'CSV, TSV, Matrix Market, .npy, .npz, Octave or JSON, gzipped or not';

function identityOf(content: Blob | string): Blob | string {
  return typeof content === 'string' ? content.split('\n', 1)[0] : content;
}

/** The fields for a matrix of the visitor's own: a file or pasted text, and how to read it. */
export class OwnInput {
  readonly reading = new ReadingFields();
  private file: File | undefined;
  /** They hold while the file, or the first line of the text, is the one that they were made for. */
  private picked: { of: Blob | string; picks: Picks } | undefined;
  private readonly chooser = make('input', { type: 'file', class: 'unseen' });
  private readonly fileName = make('b', {}, 'Choose or drop a file');
  private readonly textBox = make('textarea', { rows: '6', wrap: 'off', spellcheck: 'false' });
  private readonly fields: Record<OwnKind, HTMLElement> = {
    file: make('label', { class: 'drop' }, this.chooser, this.fileName, make('small', {}, FORMATS)),
    paste: make('label', {}, 'Spreadsheet, MATLAB or NumPy', this.textBox),
  };

  /** `onNew` is called when a whole new matrix has been given. */
  constructor(
    private readonly element: HTMLElement,
    placeholder: string,
    private readonly onNew: (kind: OwnKind) => void,
  ) {
    element.append(this.fields.file, this.fields.paste, this.reading.element);
    this.textBox.placeholder = placeholder;
    this.chooser.addEventListener('change', () => {
      const file = this.chooser.files?.[0];
      if (file) this.takeFile(file);
      // So that choosing the same file again, once it is mended, is a change.
      this.chooser.value = '';
    });
    this.textBox.addEventListener('paste', (event) => {
      const text = event.clipboardData?.getData('text/plain') ?? '';
      const { selectionStart, selectionEnd, value } = this.textBox;
      const replacesAll = selectionEnd - selectionStart === value.length;
      if (!text || !(replacesAll || text.length > LONGEST_SHOWN_TEXT)) return;
      event.preventDefault();
      this.takeText(text);
    });
  }

  takeFile(file: File): void {
    this.file = file;
    this.fileName.textContent = file.name;
    this.startAfresh('file');
  }

  takeText(text: string): void {
    if (text.length > LONGEST_SHOWN_TEXT) return this.takeFile(new File([text], PASTED));
    this.textBox.value = text;
    this.startAfresh('paste');
  }

  pick({ content }: OwnSource, picks: Picks): void {
    this.picked = { of: identityOf(content), picks };
  }

  /** Hides the fields unless `kind` is one of theirs. */
  show(kind: string): void {
    this.element.hidden = !(kind in this.fields);
    for (const [name, field] of Object.entries(this.fields)) field.hidden = name !== kind;
  }

  /** Nothing, if no matrix has been given. */
  source(kind: string): OwnSource | undefined {
    const content = kind === 'file' ? this.file : this.textBox.value;
    if (content === undefined || (typeof content === 'string' && !content.trim())) return undefined;
    const picks = this.picked?.of === identityOf(content) ? this.picked.picks : {};
    const name = typeof content === 'string' ? PASTED : content.name;
    return { name, content, options: { ...this.reading.options, ...picks } };
  }

  /** What settled the last matrix could misread this one. */
  private startAfresh(kind: OwnKind): void {
    this.reading.reset();
    this.picked = undefined;
    this.onNew(kind);
  }
}
