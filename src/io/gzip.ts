import { ParseError, TooLargeError } from '../matrix/errors.js';
import { concatenate } from './bytes.js';

export const MOST_UNPACKED_BYTES = 2 ** 30;
/** A file that unpacks to more than this is unpacked twice, first only to check its size against the limit. */
const KEPT_UNMEASURED = 2 ** 24;
/** Browsers unpack each piece in one go, and deflate expands a thousandfold at most. */
const PIECE_LENGTH = 2 ** 14;

async function* unpack(packed: Uint8Array): AsyncGenerator<Uint8Array, void> {
  let at = 0;
  const source = new ReadableStream<BufferSource>({
    pull(controller): void {
      if (at >= packed.length) controller.close();
      else controller.enqueue(packed.slice(at, (at += PIECE_LENGTH)));
    },
  });
  const reader = source.pipeThrough(new DecompressionStream('gzip')).getReader();
  try {
    for (let step = await reader.read(); !step.done; step = await reader.read()) yield step.value;
  } catch {
    throw new ParseError('The gzip data is truncated or damaged.');
  } finally {
    await reader.cancel().catch(() => {});
  }
}

/** The last four bytes give the unpacked size modulo 2³², unless the file is truncated or has several members. */
function statedSize(packed: Uint8Array): number {
  return new DataView(packed.buffer, packed.byteOffset).getUint32(packed.length - 4, true);
}

export async function gunzip(packed: Uint8Array, limit = MOST_UNPACKED_BYTES): Promise<Uint8Array> {
  const tooLarge = (doubt: string): TooLargeError =>
    new TooLargeError(
      `The gzip data unpacks to more than the limit of ${limit} bytes${doubt}. Unpack it first, or raise maxUnpackedBytes.`,
    );
  const kept: Uint8Array[] = [];
  let size = 0;
  for await (const piece of unpack(packed)) {
    size += piece.length;
    if (size > limit) throw tooLarge('');
    if (size <= KEPT_UNMEASURED) kept.push(piece);
    else if (statedSize(packed) > limit) throw tooLarge(', or is truncated');
  }
  if (size <= KEPT_UNMEASURED) return concatenate(kept);

  const result = new Uint8Array(size);
  let at = 0;
  for await (const piece of unpack(packed)) {
    result.set(piece, at);
    at += piece.length;
  }
  return result;
}
