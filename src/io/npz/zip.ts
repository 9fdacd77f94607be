/**
 * As much of the zip format as an .npz needs. The platform's gzip does the inflating. fflate's `unzipSync` is
 * not used because it checks no CRC, and cuts or pads a member to the size that the archive claims.
 */
import { ParseError, TooLargeError } from '../../matrix/errors.js';
import { concatenate, hasSignature } from '../bytes.js';
import { MOST_UNPACKED_BYTES, gunzip } from '../gzip.js';
import { pushCapped } from '../limits.js';
import { quote } from '../line-reader.js';

/** The signature of each kind of record, and its length before any name or comment. */
const LOCAL = { signature: 'PK\x03\x04', length: 30 };
const CENTRAL = { signature: 'PK\x01\x02', length: 46 };
const END = { signature: 'PK\x05\x06', length: 22 };
const END_64 = { signature: 'PK\x06\x06', length: 56 };
const LOCATOR_64 = { signature: 'PK\x06\x07', length: 20 };
const LONGEST_COMMENT = 0xffff;
/** A field with this value is given in 64 bits, in the extra field of type 1. */
const IN_ZIP_64 = 0xffffffff;
const [STORED, DEFLATED] = [0, 8];
const METHODS: Partial<Record<number, string>> = { 9: 'Deflate64', 12: 'bzip2', 14: 'LZMA', 93: 'Zstandard' };
const GZIP_HEADER = [0x1f, 0x8b, DEFLATED, 0, 0, 0, 0, 0, 0, 0xff];

export interface Member {
  readonly path: string;
  readonly isEncrypted: boolean;
  readonly method: number;
  readonly crc: number;
  readonly size: number;
  readonly packedSize: number;
  /** Where its local header is. */
  readonly offset: number;
}

function damaged(): ParseError {
  return new ParseError(
    'The file is a zip archive, such as an .npz or an .xlsx, but is truncated or damaged.',
  );
}

function slice(bytes: Uint8Array, at: number, length: number): Uint8Array {
  if (at + length > bytes.length) throw damaged();
  return bytes.subarray(at, at + length);
}

/** Little-endian. One past 2⁵³ is rounded, and is far past any limit. */
function integerAt(bytes: Uint8Array, at: number, length: number): number {
  return slice(bytes, at, length).reduceRight((value, byte) => 256 * value + byte, 0);
}

function recordAt(bytes: Uint8Array, at: number, { signature, length }: typeof END): Uint8Array {
  if (!hasSignature(bytes, signature, at)) throw damaged();
  return slice(bytes, at, length);
}

export function isZip(bytes: Uint8Array): boolean {
  return hasSignature(bytes, LOCAL.signature) || hasSignature(bytes, END.signature);
}

function findDirectory(bytes: Uint8Array): { start: number; length: number } {
  const last = bytes.length - END.length;
  for (let at = last; at >= Math.max(last - LONGEST_COMMENT, 0); at--) {
    if (!hasSignature(bytes, END.signature, at) || at + integerAt(bytes, at + 20, 2) > last) continue;
    const locator = at - LOCATOR_64.length;
    if (locator < 0 || !hasSignature(bytes, LOCATOR_64.signature, locator)) {
      return { start: integerAt(bytes, at + 16, 4), length: integerAt(bytes, at + 12, 4) };
    }
    const end = recordAt(bytes, integerAt(bytes, locator + 8, 8), END_64);
    return { start: integerAt(end, 48, 8), length: integerAt(end, 40, 8) };
  }
  throw damaged();
}

/** Replaces each of the fields that did not fit in 32 bits. */
function widened(fields: readonly number[], extra: Uint8Array): readonly number[] {
  if (!fields.includes(IN_ZIP_64)) return fields;
  let at = 0;
  while (integerAt(extra, at, 2) !== 1) at += 4 + integerAt(extra, at + 2, 2);
  const values = slice(extra, at + 4, integerAt(extra, at + 2, 2));
  let taken = 0;
  return fields.map((field) => (field === IN_ZIP_64 ? integerAt(values, 8 * taken++, 8) : field));
}

/** From the central directory, which has the sizes even where a local header leaves them to a descriptor. */
export function listMembers(bytes: Uint8Array): Member[] {
  const { start, length } = findDirectory(bytes);
  const directory = slice(bytes, start, length);
  const decoder = new TextDecoder();
  const members: Member[] = [];
  for (let at = 0; at < length;) {
    const record = recordAt(directory, at, CENTRAL);
    const [pathLength, extraLength, commentLength] = [28, 30, 32].map((field) => integerAt(record, field, 2));
    at += CENTRAL.length;
    const [size, packedSize, offset] = widened(
      [24, 20, 42].map((field) => integerAt(record, field, 4)),
      slice(directory, at + pathLength, extraLength),
    );
    pushCapped(members, {
      // A copy, because browsers refuse to decode shared memory.
      path: decoder.decode(slice(directory, at, pathLength).slice()),
      isEncrypted: (record[8] & 1) === 1,
      method: integerAt(record, 10, 2),
      crc: integerAt(record, 16, 4),
      size,
      packedSize,
      offset,
    });
    at += pathLength + extraLength + commentLength;
  }
  return members;
}

function crc32(bytes: Uint8Array): number {
  const table = Int32Array.from({ length: 256 }, (_, byte) => {
    for (let bit = 0; bit < 8; bit++) byte = (byte >>> 1) ^ (byte & 1 ? 0xedb88320 : 0);
    return byte;
  });
  let crc = -1;
  for (let at = 0; at < bytes.length; at++) crc = (crc >>> 8) ^ table[(crc ^ bytes[at]) & 0xff];
  return ~crc >>> 0;
}

/** Node 20.0 has no 'deflate-raw'. Framed as gzip, the data has its CRC and size checked too. */
async function inflate(packed: Uint8Array, { crc, size }: Member): Promise<Uint8Array | undefined> {
  const trailer = [crc, size].flatMap((field) => [0, 8, 16, 24].map((shift) => field >>> shift));
  const framed = concatenate([Uint8Array.from(GZIP_HEADER), packed, Uint8Array.from(trailer)]);
  try {
    return await gunzip(framed, size);
  } catch (error) {
    if (error instanceof ParseError || error instanceof TooLargeError) return undefined;
    throw error;
  }
}

/** The result is a copy, made before this call yields. */
export async function unpackMember(
  bytes: Uint8Array,
  member: Member,
  limit = MOST_UNPACKED_BYTES,
): Promise<Uint8Array> {
  const { method, size, offset } = member;
  const subject = `${quote(member.path)} in the archive`;
  const resave = 'Save it with numpy.savez or numpy.savez_compressed.';
  if (member.isEncrypted) throw new ParseError(`${subject} is encrypted. ${resave}`);
  if (method !== STORED && method !== DEFLATED) {
    throw new ParseError(`${subject} is compressed with ${METHODS[method] ?? `method ${method}`}. ${resave}`);
  }
  if (size > limit) {
    throw new TooLargeError(
      `${subject} unpacks to ${size} bytes, more than the limit of ${limit}. Unpack it first, or raise maxUnpackedBytes.`,
    );
  }
  const header = recordAt(bytes, offset, LOCAL);
  const start = offset + LOCAL.length + integerAt(header, 26, 2) + integerAt(header, 28, 2);
  const packed = slice(bytes, start, member.packedSize);
  const content =
    method === DEFLATED ? await inflate(packed, member) : crc32(packed) === member.crc && packed.slice();
  if (content && content.length === size) return content;
  throw new ParseError(
    `${subject} is damaged: its size or checksum is not the one that the archive records.`,
  );
}
