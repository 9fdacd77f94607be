import { make } from './dom.js';

const KEEP_URL_MS = 60_000;

export function download(content: Blob, name: string): void {
  const href = URL.createObjectURL(content);
  make('a', { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), KEEP_URL_MS);
}

/** It takes a promise, because Safari allows the write only while the click is being handled. */
export async function copy(text: Promise<Blob>): Promise<void> {
  const plain = text.then((blob) => new Blob([blob], { type: 'text/plain' }));
  try {
    await navigator.clipboard.write([new ClipboardItem({ 'text/plain': plain })]);
  } catch {
    await plain;
    throw new Error('The browser did not allow copying. Download it instead.');
  }
}
