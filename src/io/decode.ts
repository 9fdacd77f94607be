/** Text comes in pieces because a large file is longer than the longest string an engine allows. */
const PIECE_LENGTH = 1 << 16;

function encodingOf([first, second]: Uint8Array): string {
  // Without a byte-order mark, UTF-16 shows in the zero byte of its first character, which is ASCII.
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) return 'utf-16be';
  return 'utf-8';
}

/** Bytes of a legacy code page become U+FFFD, which is harmless in a comment and never part of a number. */
export function* decodeInPieces(content: string | Uint8Array): Generator<string, void> {
  if (typeof content === 'string') {
    for (let at = 0; at < content.length; at += PIECE_LENGTH) yield content.slice(at, at + PIECE_LENGTH);
    return;
  }
  const decoder = new TextDecoder(encodingOf(content));
  for (let at = 0; at < content.length; at += PIECE_LENGTH) {
    // A copy, because browsers refuse to decode shared memory.
    yield decoder.decode(content.slice(at, at + PIECE_LENGTH), { stream: true });
  }
  yield decoder.decode();
}
