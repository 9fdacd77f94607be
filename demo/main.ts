import { type DType, type Matrix, type Options, inverse } from 'webgpu-linalg';
import { readMatrix } from 'webgpu-linalg/io';
import { EXAMPLE_NAME, exampleMatrix } from '../src/cli/example-matrix.js';
import { type Summary, summarizeInverse } from '../src/cli/summarize-inverse.js';

function element<Kind extends Element>(selector: string, kind: new () => Kind): Kind {
  const found = document.querySelector(selector);
  if (found instanceof kind) return found;
  throw new Error(`The page has no ${kind.name} at ${selector}.`);
}

const source = element('#source', HTMLSelectElement);
const order = element('#order', HTMLInputElement);
const file = element('#file', HTMLInputElement);
const cancel = element('#cancel', HTMLButtonElement);
const progress = element('progress', HTMLProgressElement);
const status = element('#status', HTMLElement);

function showSourceFields(): void {
  const usesFile = source.value === 'file';
  element('#order-field', HTMLElement).hidden = order.disabled = usesFile;
  element('#file-field', HTMLElement).hidden = file.disabled = !usesFile;
}

function showState(
  state: 'running' | 'done' | 'cancelled' | 'failed',
  message: string,
  summary: Summary = [],
): void {
  const isRunning = state === 'running';
  element('#settings', HTMLFieldSetElement).disabled = isRunning;
  element('#invert', HTMLButtonElement).disabled = isRunning;
  cancel.disabled = !isRunning;
  progress.value = state === 'done' ? 1 : 0;
  status.className = state;
  status.textContent = message;
  const cell = (tag: string, textContent: string): HTMLElement =>
    Object.assign(document.createElement(tag), { textContent });
  element('#summary', HTMLElement).replaceChildren(
    ...summary.flatMap(([label, text]) => [cell('dt', label), cell('dd', text)]),
  );
}

async function chosenMatrix(): Promise<{ name: string; matrix: Matrix }> {
  const dtype = element('#dtype', HTMLSelectElement).value as DType;
  const chosen = source.value === 'file' ? file.files?.[0] : undefined;
  return chosen
    ? { name: chosen.name, matrix: await readMatrix(chosen, { dtype }) }
    : { name: EXAMPLE_NAME, matrix: exampleMatrix(order.valueAsNumber, dtype) };
}

async function run(): Promise<void> {
  const controller = new AbortController();
  cancel.onclick = (): void => controller.abort();
  showState('running', 'Inverting…');
  try {
    const { name, matrix } = await chosenMatrix();
    const options: Options = {
      backend: element('#backend', HTMLSelectElement).value as Options['backend'],
      signal: controller.signal,
      onProgress: (fraction) => (progress.value = fraction),
    };
    showState('done', 'Done.', await summarizeInverse(name, matrix, { inverse }, options));
  } catch (error) {
    if (controller.signal.aborted) showState('cancelled', 'Cancelled.');
    else showState('failed', error instanceof Error ? error.message : String(error));
  }
}

source.addEventListener('change', showSourceFields);
element('form', HTMLFormElement).addEventListener('submit', (event) => {
  event.preventDefault();
  void run();
});
// A browser may restore the form's values on reload.
showSourceFields();
