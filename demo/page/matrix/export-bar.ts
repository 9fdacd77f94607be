import type { MatrixFormat } from 'webgpu-linalg/io';
import { messageOf } from '../../shared/errors.js';
import type { StoredMatrix } from '../../worker/matrix/types.js';
import { button, make } from '../dom.js';
import { copy, download } from '../save.js';
import { WorkerClient } from '../worker-client.js';

const FORMATS: Record<MatrixFormat, string> = {
  csv: 'CSV',
  tsv: 'TSV',
  npy: 'NumPy .npy',
  mtx: 'Matrix Market',
  json: 'JSON',
};
const MOST_COPIED_ENTRIES = 2 ** 20;

const writer = new WorkerClient();

/** Shared by all results, so that the choice outlasts a run. */
const formats = make(
  'select',
  { id: 'format', 'aria-label': 'File format' },
  ...Object.entries(FORMATS).map(([format, name]) => new Option(name, format)),
);

export function exportBar(results: StoredMatrix[]): HTMLElement {
  const parts = make(
    'select',
    { id: 'part', 'aria-label': 'Factor' },
    ...results.map(({ name }) => new Option(name)),
  );
  const status = make('span', { role: 'status' });
  const write = (matrix: StoredMatrix, format: MatrixFormat): Promise<Blob> =>
    writer.run('exportMatrix', { matrix, format });

  const action = (label: string, act: (matrix: StoredMatrix) => Promise<string>): HTMLElement =>
    button(label, () => {
      status.textContent = 'Writing…';
      void act(results[parts.selectedIndex])
        .catch(messageOf)
        .then((text) => (status.textContent = text));
    });

  return make(
    'div',
    { class: 'row export' },
    results.length > 1 && parts,
    formats,
    action('Download', async (matrix) => {
      const format = formats.value as MatrixFormat;
      download(await write(matrix, format), `${matrix.name}.${format}`);
      return `Downloaded as ${matrix.name}.${format}.`;
    }),
    action('Copy cells', async (matrix) => {
      if (matrix.rows * matrix.cols > MOST_COPIED_ENTRIES)
        return 'That is too much to copy. Download it instead.';
      await copy(write(matrix, 'tsv'));
      return 'Copied, ready for a spreadsheet.';
    }),
    status,
  );
}
