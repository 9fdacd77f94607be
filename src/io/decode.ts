/** Text comes in pieces because a large file is longer than the longest string an engine allows. */
const PIECE_LENGTH = 1 << 16;
const LINE_FEED = 0x0a;

function encodingOf([first, second]: Uint8Array): string {
  // Without a byte-order mark, UTF-16 shows in the zero byte of its first character, which is ASCII.
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) return 'utf-16be';
  return 'utf-8';
}

/** A line that is not valid UTF-8 is Windows-1252. */
function decodeBytes(bytes: Uint8Array, utf8: TextDecoder): string {
  try {
    return utf8.decode(bytes);
  } catch {
    const legacy = new TextDecoder('windows-1252');
    let text = '';
    for (let at = 0, end; at < bytes.length; at = end) {
      end = bytes.indexOf(LINE_FEED, at) + 1 || bytes.length;
      const line = bytes.subarray(at, end);
      try {
        text += utf8.decode(line);
      } catch {
        // Without `stream`, some versions of Node decode this as Latin-1.
        text += legacy.decode(line, { stream: true });
      }
    }
    return text;
  }
}

/** Where a piece may end without cutting a UTF-8 sequence, which has up to three bytes after its first. */
function endOfPiece(bytes: Uint8Array, start: number): number {
  const latest = start + PIECE_LENGTH;
  let end = latest;
  while (end > latest - 3 && (bytes[end] & 0xc0) === 0x80) end--;
  return end;
}

export function* decodeInPieces(content: string | Uint8Array): Generator<string, void> {
  if (typeof content === 'string') {
    for (let at = 0; at < content.length; at += PIECE_LENGTH) yield content.slice(at, at + PIECE_LENGTH);
    return;
  }
  const encoding = encodingOf(content);
  const isUtf8 = encoding === 'utf-8';
  const decoder = new TextDecoder(encoding, { fatal: isUtf8 });
  for (let at = 0, end; at < content.length; at = end) {
    end = isUtf8 ? endOfPiece(content, at) : at + PIECE_LENGTH;
    // A copy, because browsers refuse to decode shared memory.
    const piece = new Uint8Array(content.subarray(at, end));
    yield isUtf8 ? decodeBytes(piece, decoder) : decoder.decode(piece, { stream: true });
  }
  if (!isUtf8) yield decoder.decode();
}
