/** Permutations as vectors: position i holds what was at `order[i]`. */

export function inverseOf(order: Int32Array): Int32Array {
  const places = new Int32Array(order.length);
  order.forEach((row, i) => (places[row] = i));
  return places;
}

/** A cycle of length m is m − 1 swaps. */
export function parityOf(order: Int32Array): 1 | -1 {
  const isSeen = new Uint8Array(order.length);
  let swaps = order.length;
  for (let start = 0; start < order.length; start++) {
    if (!isSeen[start]) swaps--;
    for (let i = start; !isSeen[i]; i = order[i]) isSeen[i] = 1;
  }
  return swaps % 2 === 0 ? 1 : -1;
}

export function movesAny(order: Int32Array): boolean {
  return order.some((row, i) => row !== i);
}
