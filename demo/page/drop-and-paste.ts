/** A file may be dropped, and cells pasted, anywhere on the page. */

export interface Receiver {
  takeFile(file: File, target: Element): void;
  takeText(text: string): void;
}

export function acceptDropAndPaste(receiver: Receiver): void {
  const carriesFile = ({ dataTransfer }: DragEvent): boolean =>
    dataTransfer?.types.includes('Files') ?? false;
  const elementOf = ({ target }: Event): Element => (target instanceof Element ? target : document.body);
  // Entering a child comes before leaving its parent.
  let depth = 0;
  const setDepth = (to: number): boolean => document.body.classList.toggle('dragging', (depth = to) > 0);

  document.addEventListener('dragenter', (event) => carriesFile(event) && setDepth(depth + 1));
  document.addEventListener('dragleave', () => setDepth(Math.max(0, depth - 1)));
  document.addEventListener('dragover', (event) => carriesFile(event) && event.preventDefault());
  document.addEventListener('drop', (event) => {
    setDepth(0);
    const file = event.dataTransfer?.files[0];
    if (!file) return;
    event.preventDefault();
    receiver.takeFile(file, elementOf(event));
  });

  document.addEventListener('paste', (event) => {
    if (elementOf(event).matches('textarea, input[type=number]')) return;
    const text = event.clipboardData?.getData('text/plain');
    const file = event.clipboardData?.files[0];
    // A spreadsheet offers a picture of its cells as well as their text, and a file manager the file's name.
    if (file && (!text?.trim() || text.includes(file.name))) receiver.takeFile(file, elementOf(event));
    else if (text?.trim()) receiver.takeText(text);
  });
}
