// Shared by the kernels that reduce each row of an operand to one vec4. A workgroup takes eight rows, with
// eight invocations to each. A dispatch covers 32,768 columns at most, so a walk is at most 4,096 trips,
// and adds to what earlier dispatches have left in `results`, which starts as zeros.

@group(0) @binding(1) var<storage, read_write> results: array<vec4f>;

const SHARES = 8u;

// This invocation takes columns first, first + SHARES, … of its row, and leaves its outcome in a slot.
struct Walk {
  row: u32,
  first: u32,
  end: u32,
  slot: u32,
  // It combines the SHARES slots from its own on.
  isLeader: bool,
}

fn walkOf(id: Invocation) -> Walk {
  // Neighbouring invocations read neighbouring words.
  let places = vec2u(id.local / SHARES, id.local % SHARES);
  let own = select(places.yx, places, params.strides.y <= params.strides.x);
  let row = params.first.x + 8u * groupIndex(id) + own.x;
  let isInside = row < params.end.x;
  let span = clamp(i32(row) + params.band + vec2i(0, 1), vec2i(i32(params.first.y)), vec2i(i32(params.end.y)));
  let end = select(0u, u32(span.y), isInside);
  return Walk(min(row, params.end.x - 1u), u32(span.x) + own.y, end, SHARES * own.x + own.y, isInside && own.y == 0u);
}
